"""What scores say: of the two classes, and of the attended symbols."""
