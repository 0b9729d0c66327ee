"""How kernels are made and run: their decorator and its cache, vectors, and threads."""
