"""Pictures of vines and of the distances between them."""
