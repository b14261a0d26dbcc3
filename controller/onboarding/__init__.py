"""Making a new farm from the files that a designer already has."""
