"""The datasets, already parsed."""

from pathlib import Path
from typing import Any, ClassVar

from benchopt import BaseDataset
from scipy import sparse


class Dataset(BaseDataset):
    name = "parsed"
    parameters: ClassVar = {"file": ["a9a", "w8a", "mushrooms"]}

    def get_data(self) -> dict[str, Any]:
        return {"A": sparse.load_npz(Path(__file__).parents[1] / f"{self.file}.npz")}
