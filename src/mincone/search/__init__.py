"""Finding representations: the choice of method, the atlas and calls into the kernel."""
