"""Operations that give new weights to the values of one law."""
