"""Files as people save them, turned into checked frames and dense rate arrays."""
