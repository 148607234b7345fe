"""The analyses, each of which combines the members' projection with the funding stage.

`run.py`, `renewal.py`, `steady.py` and `check.py` each hold one public function, and a larger
analysis has a folder. All start from the `Study` in `study.py`.
"""
