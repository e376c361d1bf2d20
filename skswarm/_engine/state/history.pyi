from typing import Any

from numpy.typing import NDArray

from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._types import Array

class History:
    positions: list[Array] | None
    def __init__(self, decoder: Decoder, ledger: Ledger, keep_positions: bool) -> None: ...
    def columns(self) -> dict[str, NDArray[Any]]: ...
