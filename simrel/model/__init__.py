"""What a user describes, as written and as resolved. Imports nothing else of ours."""
