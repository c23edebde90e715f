"""Virtual TelosB motes, which run the images that get flashed."""
