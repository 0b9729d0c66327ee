"""One file per complete method, each a short composition of the other packages."""
