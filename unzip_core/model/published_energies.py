"""Published energy tables at a temperature and a salt concentration."""

import math
from typing import Any

from unzip_core import _checks
from unzip_core._notices import notify
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.sequence import BASES, reverse_complement

KELVIN = 273.15
KCAL_PER_MOL_AND_KELVIN = 1.987204e-3
TABLES = ("paper", "santalucia", "huguet")
BOLTZMANN = 0.01380649  # pN·nm/K
PAPER_KT = 4.1
_SAME_TEMPERATURE = 2.0  # In K: what passes for the same room.

# Huguet et al., PNAS 2010: ΔH in kcal/mol, ΔS in cal/(mol·K), and the salt slope m in kcal/mol.
_HUGUET = {
    "AA": (-7.28, -20.28, 0.145),
    "AC": (-5.80, -14.46, 0.099),
    "AG": (-5.21, -12.89, 0.070),
    "AT": (-4.63, -11.62, 0.117),
    "CA": (-8.96, -24.48, 0.091),
    "CC": (-8.57, -22.30, 0.063),
    "CG": (-9.66, -24.43, 0.132),
    "GA": (-8.16, -22.46, 0.155),
    "GC": (-10.10, -25.96, 0.079),
    "TA": (-8.31, -25.06, 0.091),
}


def in_buffer(
    energies: str | EnergyTable, celsius: float | None, salt: float | None
) -> dict[str, Any]:
    """The keywords of `Conditions` that a buffer decides: the table, and perhaps k_BT."""
    fixed = not isinstance(energies, str) or _checks.one_of("energies", energies, TABLES) == "paper"
    kelvin = KELVIN + _checks.number("celsius", 25 if celsius is None else celsius, 0, 95, "°C")
    if fixed:
        if salt is not None:
            raise ValueError("a fixed table does not follow the salt; use 'santalucia' or 'huguet'")
        thermal = {} if celsius is None else {"kT": fixed_table_at(celsius, PAPER_KT)}
        return {"energies": PAPER_ENERGIES if isinstance(energies, str) else energies, **thermal}

    salt = _checks.number("salt", 0.15 if salt is None else salt, 0.001, 2, "mol/l")
    free_energies = (_santalucia if energies == "santalucia" else _huguet)(kelvin, math.log(salt))
    costs = {
        step: -energy / (KCAL_PER_MOL_AND_KELVIN * kelvin) for step, energy in free_energies.items()
    }
    costs |= {reverse_complement(step): cost for step, cost in costs.items()}
    if sum(costs.values()) <= 0:
        raise ValueError(
            "DNA melts without any force in this buffer; lower the temperature or add salt"
        )
    table = EnergyTable([[costs[a + b] for b in BASES] for a in BASES], salt=salt)
    return {"energies": table, "kT": round(BOLTZMANN * kelvin, 3)}


def fixed_table_at(celsius: float, own_kT: float) -> float:
    """k_BT at this temperature, with a warning if a fixed table was made for another."""
    kT = round(BOLTZMANN * (KELVIN + _checks.number("celsius", celsius, 0, 95, "°C")), 3)
    if abs(kT - own_kT) > BOLTZMANN * _SAME_TEMPERATURE:
        notify(
            f"this energy table is fixed, and does not follow the temperature: unless it was made "
            f"for {celsius:g} °C, the critical force moves the wrong way. The tables 'santalucia' "
            "and 'huguet' do follow it"
        )
    return kT


def _santalucia(kelvin: float, log_salt: float) -> dict[str, float]:
    from Bio.SeqUtils.MeltingTemp import DNA_NN3  # Slow to import, and seldom needed.

    return {
        pair[:2]: enthalpy - kelvin * (entropy + 0.368 * log_salt) / 1000
        for pair, (enthalpy, entropy) in DNA_NN3.items()
        if pair[2] == "/"
    }


def _huguet(kelvin: float, log_salt: float) -> dict[str, float]:
    return {
        step: enthalpy - kelvin * entropy / 1000 - slope * log_salt
        for step, (enthalpy, entropy, slope) in _HUGUET.items()
    }
