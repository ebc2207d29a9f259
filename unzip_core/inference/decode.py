"""The entry points of inference, for every kind of data."""

from functools import partial

from unzip_core.inference.decoder import Data, Decoder, check_data
from unzip_core.inference.decoding import Decoding
from unzip_core.inference.dwell_decoder import dwell_log_likelihood
from unzip_core.inference.joint import trace_log_likelihood
from unzip_core.inference.jump_decoder import jump_log_likelihood
from unzip_core.inference.model_check import ModelCheck, check_sampled, dwell_problems
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
from unzip_core.model.jumps import Jumps
from unzip_core.model.sequence import encode
from unzip_core.model.trace import Trace
from unzip_core.progress import ProgressCallback, reporter


def decode(
    data: Data,
    model: Model,
    *,
    method: str | None = None,
    jump_range: int | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    weak_strong: bool = False,
    progress: ProgressCallback | None = None,
) -> Decoding:
    """Read the sequence from unzipping data, under a uniform prior.

    Parameters
    ----------
    method : str, optional
        By default, the best one for this kind of data.

        - "viterbi", the default for `Dwells`, with the max-marginals μ as probabilities.
          On sampled data it is blind to what happens between samples.
        - "polynomial", the default for `Jumps` and for a `Trace` without noise.
        - "window", the paper's extended Viterbi, with max-marginals. It costs 4^J.
        - "joint", the default for a `Trace` with noise. It also finds the fork's path.
        - "apparent", "pseudo-inverse" and "regularised" run Viterbi on noisy times: as they
          are, or deconvolved. The last is the default for `Dwells` with noise.
        - "average" is the default method, but calls each base by its posterior probability.
    jump_range : int, optional
        J, from 1 to 10. Giving it selects the window decoder.
    sigma, noise_floor : float
        The noise in the data: at position i it has the variance σ²·i + noise_floor², in bp².
    weak_strong : bool
        Call only W (A or T) against S (C or G).
    progress : callable, optional
        Receives a `Progress` now and then during long work. Raise from it to stop.

    Notes
    -----
    Where sequences are equally likely, such as AAAA and TTTT, the call is the first in the
    order ATCG and the probabilities show the tie.
    """
    check_model(model)
    decoder = Decoder.choose(check_data(data), method, jump_range, sigma, noise_floor, weak_strong)
    return decoder.decode(data, model, reporter(progress), check=partial(fit_problems, data))


def check_fit(
    data: Jumps | Trace,
    sequence: str,
    model: Model,
    *,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
) -> ModelCheck:
    """Compare the data with what `model` expects of `sequence`, such as the one just decoded.

    The verdict rests on the sizes of the moves over one sample and over sixteen, on their
    likelihood, and on the outliers. `decode` runs the same check, and warns if it fails.
    """
    check_model(model)
    decoder = Decoder.choose(check_data(data), None, None, sigma, noise_floor, False)
    if isinstance(data, Dwells):
        raise TypeError("check_fit needs sampled data; for Dwells, see the warnings of decode")
    check_span(data, len(encode(sequence)), decoder)
    return check_sampled(
        data, model.bond_energies(sequence), model, decoder.sigma, decoder.noise_floor
    )


def fit_problems(data: Data, sequence: str, model: Model, decoder: Decoder) -> tuple[str, ...]:
    energies = model.bond_energies(sequence)
    if isinstance(data, Dwells):
        return () if decoder.noisy else dwell_problems(data, energies, model)
    check = check_sampled(data, energies, model, decoder.sigma, decoder.noise_floor)
    return () if check.passed else (check.verdict,)


def log_likelihood(
    data: Data,
    sequence: str,
    model: Model,
    *,
    jump_range: int | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
) -> float:
    """Return ln P(data | sequence, model), less the terms that no sequence changes.

    For `Dwells` this is Σ (u·ln r_o − r_o·t) over the bonds. For sampled data it is Σ K·ln U over
    the moves, where a chance below 10⁻¹³⁹ counts as that; with `jump_range`, the approximation
    that the window decoder maximises; and with noise, the sum over the fork's hidden paths.
    The sequence may go on past the data, unless they say where the molecule ends.
    """
    check_model(model)
    decoder = Decoder.choose(check_data(data), None, jump_range, sigma, noise_floor, False)
    data = check_span(data, len(encode(sequence)), decoder)
    if isinstance(data, Dwells):
        return dwell_log_likelihood(data, sequence, model)
    if isinstance(data, Trace):
        return trace_log_likelihood(data, sequence, model, decoder.sigma, decoder.noise_floor)
    return jump_log_likelihood(data, sequence, model, decoder.jump_range)


def check_span(data: Data, length: int, decoder: Decoder) -> Data:
    """Refuse a length that the data rule out. Only a noisy trace is returned as a trace."""
    if isinstance(data, Dwells):
        if decoder.noisy:
            raise ValueError("apparent times have no likelihood of their own; give a Trace")
        spanned, ends = data.length, False
    elif isinstance(data, Trace) and decoder.method == "joint":
        spanned, ends = data.length or 2, bool(data.length)
    else:
        data = data.jumps() if isinstance(data, Trace) else data
        spanned, ends = data.counts.shape[0], bool(data.length)
        if length == spanned:
            # Refuses data that come back from the sequence's end.
            data = Jumps(data.counts, dt=data.dt, length=length, reverse_counts=data.reverse_counts)
    if length < spanned or (ends and length > spanned):
        raise ValueError(f"the data span {spanned:,} bases, but the sequence has {length:,}")
    return data
