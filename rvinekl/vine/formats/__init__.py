"""A vine as other libraries hold it. `Vine.from_r` and `to_r` need these, so they
stand below `files/`, which only takes them to the disk and back."""
