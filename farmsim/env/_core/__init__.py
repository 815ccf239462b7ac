"""The compiled part: the rules that both environments share, and the vector one's dynamics."""
