"""The risk that orders the queue: the evidence that it reads, its model and its reasons."""
