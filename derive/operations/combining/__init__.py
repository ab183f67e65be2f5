"""Operations on independent draws."""
