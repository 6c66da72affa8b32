from . import parts as parts
from .errors import FairmatchError as FairmatchError
from .gamma.contract import check_gamma as check_gamma
from .gamma.finite import Finite as Finite
from .gamma.gaussian import Gaussian as Gaussian
from .gamma.protocol import FastPath as FastPath
from .lottery.lottery import Lottery as Lottery
from .reading.files import read_market as read_market
from .reports.sweep_table import load_sweep as load_sweep
from .result import Result as Result
from .rounds.verification import verify as verify
from .solving import solve as solve
from .store.reading import load_lottery as load_lottery
from .store.writing import save as save
from .values.market import Market as Market

__version__: str
