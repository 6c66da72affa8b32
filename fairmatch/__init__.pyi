from . import parts as parts
from .engine.gamma.contract import check_gamma as check_gamma
from .engine.gamma.finite import Finite as Finite
from .engine.gamma.gaussian import Gaussian as Gaussian
from .engine.gamma.protocol import FastPath as FastPath
from .errors import FairmatchError as FairmatchError
from .lab.python_sweep import sweep as sweep
from .model.lottery import Lottery as Lottery
from .model.market import Market as Market
from .model.result import Result as Result
from .reading.files import read_market as read_market
from .reports.sweep_index import load_sweep as load_sweep
from .rounds.round import Round as Round
from .rounds.seal import load_result as load_result
from .rounds.verification import verify as verify
from .running.solving import solve as solve
from .store.stored_run import load_lottery as load_lottery
from .store.writing import save as save

__version__: str
