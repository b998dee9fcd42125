"""The book: prose pages, what the notebooks import (`kit`), and the build (`tools`)."""
