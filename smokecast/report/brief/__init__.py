"""What a brief says, in words for a minister and in any language."""
