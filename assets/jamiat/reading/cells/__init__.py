"""One cell at a time: numbers, years, categories and names, with the words of each language."""
