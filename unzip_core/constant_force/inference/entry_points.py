"""The entry points of inference, for every kind of data."""

from dataclasses import replace

from unzip_core.constant_force.inference.kinds import Data, evidence_of
from unzip_core.constant_force.inference.model_check import ModelCheck
from unzip_core.constant_force.inference.motor import refuse_motor
from unzip_core.constant_force.inference.result import Decoding
from unzip_core.data.jumps import Jumps
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.sequence import encode
from unzip_core.model.words import conditions_in_words, noise_in_words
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
    data : Dwells, Jumps or Trace
        Unzippings of one molecule at constant force.
    model : Model
        The force and the conditions.
    method : str, optional
        By default, the best one for this kind of data.

        - "viterbi", the default for `Dwells`, with the max-marginals μ as probabilities.
          On sampled data it is blind to what happens between samples.
        - "polynomial", the default for `Jumps` and for a `Trace` without noise.
        - "window", the paper's extended Viterbi, with max-marginals. It costs 4^J.
        - "joint", the default for a `Trace` with noise. It also finds the fork's path, and the
          instrument's zero, scale and drift.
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

    Returns
    -------
    Decoding
        The called bases, the probability of each, and warnings.

    Raises
    ------
    ValueError
        If a trace opens slowly and steadily below the critical force, as under a helicase.

    Notes
    -----
    Where sequences are equally likely, such as AAAA and TTTT, the call is the first in the
    order ATCG and the probabilities show the tie.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> uz.decode(data, model).sequence == sequence
    True
    """
    check_model(model)
    evidence = evidence_of(
        data,
        model,
        method=method,
        jump_range=jump_range,
        sigma=sigma,
        noise_floor=noise_floor,
        weak_strong=weak_strong,
    )
    refuse_motor(data, model)
    read = evidence.decode(model, reporter(progress), checked=True)
    read._about = conditions_in_words(model), *noise_in_words(sigma, noise_floor)
    return read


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
    likelihood, on the outliers, and with noise on the instrument's zero, scale and drift. `decode`
    corrects those three, runs the rest of the check, and warns if it fails.

    Parameters
    ----------
    data : Jumps or Trace
        Sampled unzippings of one molecule.
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    noise_floor : float
        The instrument's own noise, as a standard deviation in bp.

    Returns
    -------
    ModelCheck
        The verdict, and the measured and expected moves and positions.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> trace = uz.simulate(sequence[:20], model, repeats=5, dt=1e-5, seed=1)
    >>> uz.check_fit(trace, sequence[:20], uz.Model(25)).passed
    False
    """
    check_model(model)
    encode(sequence)
    evidence = evidence_of(data, model, sigma=sigma, noise_floor=noise_floor)
    adjusted = evidence.adjusted([sequence], model)
    check, readings = adjusted.model_check(sequence, model), adjusted.readings
    if readings and readings.is_off():
        off = f"the instrument is not calibrated ({readings.fit()})"
        check = replace(evidence.model_check(sequence, model), problems=(off, *check.problems))
    return replace(check, _about=(conditions_in_words(model), *noise_in_words(sigma, noise_floor)))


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

    Parameters
    ----------
    data : Dwells, Jumps or Trace
        Unzippings of one molecule at constant force.
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    jump_range : int, optional
        J, the longest move in bases that the paper's window decoder uses.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    noise_floor : float
        The instrument's own noise, as a standard deviation in bp.

    Returns
    -------
    float
        Only its differences between sequences or models have a meaning.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> other = uz.random_sequence(60, seed=1)
    >>> uz.log_likelihood(data, sequence, model) > uz.log_likelihood(data, other, model)
    True
    """
    check_model(model)
    encode(sequence)
    evidence = evidence_of(data, model, jump_range=jump_range, sigma=sigma, noise_floor=noise_floor)
    return evidence.log_likelihood(sequence, model)
