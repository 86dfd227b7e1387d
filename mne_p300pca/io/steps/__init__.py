"""What happens to a recording after its reader, whatever its format."""
