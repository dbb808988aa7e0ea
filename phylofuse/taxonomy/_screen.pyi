import numpy as np
from numpy.typing import NDArray

def screen(
    names: NDArray[np.object_], special_words: NDArray[np.uint64]
) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]: ...
def capitalised_phrases(names: NDArray[np.object_]) -> NDArray[np.bool_]: ...
def genera(
    names: NDArray[np.object_], other_endings: tuple[bytes, ...]
) -> tuple[NDArray[np.object_], NDArray[np.bool_]]: ...
