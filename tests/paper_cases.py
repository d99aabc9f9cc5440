"""The synthetic series of the four papers, as (sim, obs)."""

import numpy as np

U, V = np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])
SAW = (-1.0) ** np.arange(100)
FLOOD = 1 + 20 * (np.arange(50) / 10 * np.exp(1 - np.arange(50) / 10)) ** 4
FACTORS = 10 ** (0.002 * np.arange(-180, 181))


def last_step(sim, obs):
    return np.append(np.ones(99), sim), np.append(np.ones(99), obs)


def two_floods(q, first, second):
    return np.concatenate([first * q, second * q]), np.concatenate([q, q])


CASES = {
    "wu_2A": last_step(1.01, 0.99),
    "wu_2B": last_step(1.01, 1.03),
    "wu_2A_k50": last_step(1.51, 0.49),
    "wu_2B_k50": last_step(1.51, 1.53),
    "wu_3A": last_step(12, 2),
    "wu_3B": (1 - SAW / 2, 1 + SAW / 2),
    "wu_3C": (2 + SAW / 100, 1 + SAW / 100),
    "duc_eq17a": (U + 1, U),
    "duc_eq17b": (U + V, U),
    "duc_threshold": (U + V, U),
    "duc_eq36_s1": (U + V, U),
    "duc_eq37_s2": ((U + V) / 2, U),
    "duc_mean": (10 + 0 * U, 10 + U),
    "duc_scaled": (30 + 3 * U, 10 + U),
    "kou_table1_1": ([0.1] * 2, [0] * 2),
    "kou_table1_2": ([0.2] * 2, [0.1] * 2),
    "kou_table1_3": ([100.1] * 2, [100] * 2),
    "kou_table1_4": ([110] * 2, [100] * 2),
    "kou_table1_5": ([200] * 2, [100] * 2),
    "kou_r_half": (10 + U / 2 + V * np.sqrt(3) / 2, 10 + U),
    "kou_r_minus1": (10 - U, 10 + U),
}
