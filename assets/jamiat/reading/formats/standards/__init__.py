"""The standards that many offices share. Each is read into a cube, and every cube becomes the same plain table."""
