"""From a claim's texts to two expressions and their domain."""
