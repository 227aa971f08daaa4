"""Results as blocks of text and maths, which no format owns."""
