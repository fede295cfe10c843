"""Pin maps, the files that go on a board, and putting them there."""
