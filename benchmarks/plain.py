"""The inversions as their equations read: every component a dense matrix, nothing reused."""

import numpy as np
from scipy.linalg import expm


def scoring(scatter, components, n_samples, mean, variance, floor, kind):
    """ReML by the steps of "today", "2008" or "ard": weights, covariance, free energy."""
    n, m = len(scatter), len(components)
    per = 1 / n if kind == "today" else n
    a = per * np.trace(scatter) / n_samples
    b = per * np.trace(components, axis1=1, axis2=2)
    S = scatter / n_samples / a
    lam = np.zeros(m)
    on = np.ones(m, bool)
    tau = 4
    before = np.inf
    for i in range(1, 129 if kind == "ard" else 33):
        Z = (np.exp(lam) / b)[on, None, None] * components[on]
        Sigma = Z.sum(0) + floor / a * np.eye(n)
        P = np.linalg.inv(Sigma + np.exp(-32) * np.eye(n))
        PZ = P @ Z
        g = (
            n_samples / 2 * np.einsum("kij,ji->k", PZ, P @ S - np.eye(n))
            - (lam[on] - mean) / variance
        )
        H = (
            n_samples / 2 * PZ.reshape(len(Z), -1) @ PZ.mT.reshape(len(Z), -1).T
            + np.eye(len(Z)) / variance
        )
        misfit = (
            np.trace(P @ S) + np.linalg.slogdet(Sigma)[1] + n * np.log(2 * np.pi * a)
        )
        log_det = np.linalg.slogdet(H)[1]
        F = (
            -(
                n_samples * misfit
                + np.sum((lam - mean) ** 2) / variance
                + log_det
                + len(H) * np.log(variance)
            )
            / 2
        )
        step = np.linalg.solve(H, g)
        if kind == "today":
            step -= expm(-np.exp(tau - log_det / len(H)) * H) @ step
        else:
            step *= 1 / np.log(i + 2) if kind == "ard" else np.exp(-i / 16)
        lam[on] += step
        if (gain := g @ step) < 0.01:
            break
        tau, before = tau + (-1 if gain > before else 1 / 8), gain
        on &= lam > (mean if kind == "today" else -16)
        if kind == "ard":
            lam = np.where(on, np.minimum(lam, 1), -32)
    return a * np.exp(lam) / b, a * Sigma, F


def greedy(B, Y, N, noise, *options):
    """The patches' variances, by greedy search."""
    R = Y @ Y.T
    sets = [np.arange(B.shape[1])]
    energies = [scoring(R, noise, N, *options)[2]]
    while True:
        h, C, F = scoring(
            R, np.array([*noise, *(B[:, s] @ B[:, s].T for s in sets)]), N, *options
        )
        w = np.zeros(B.shape[1])
        h = h[len(noise) :]
        for s, weight in zip(sets, h, strict=True):
            w[s] += weight
        if len(energies) == 1 or max(energies) < F:
            best = w
        energies.append(F)
        if len(newest := sets[-1]) <= 2:
            return best
        score = ((w[:, None] * B.T @ np.linalg.solve(C, Y)) ** 2).sum(1)
        sets = [
            s
            for s, weight in zip(sets, h, strict=True)
            if weight >= np.exp(-16) * h[-1]
        ]
        sets.append(
            newest[np.argsort(-score[newest], kind="stable")[: (len(newest) + 1) // 2]]
        )


def group(subjects, shapes, method):
    """Each subject's posterior mean, for subjects that are reduced to temporal modes."""
    first = subjects[0].head
    common, pooled, noise = first.axes.T @ first.leadfield, [], []
    for s in subjects:
        A = common @ np.linalg.pinv(s.head.axes.T @ s.head.leadfield) @ s.head.axes.T
        Z = A @ s.reduced @ s.decorrelating
        pooled.append(Z * np.linalg.norm(A) / np.sum(Z**2))
        noise.append(A @ A.T)
    Y = np.hstack(pooled)
    B = common @ shapes.T
    if method == "GS":
        w = greedy(B, Y, Y.shape[1], np.array(noise), -32, 256, 0, "2008")
        cut = next(
            w.max() * 2**j / 256
            for j in range(1, 9)
            if (w > w.max() * 2**j / 256).sum() < 128
        )
    else:
        components = np.array([*noise, *(np.outer(b, b) for b in B.T)])
        w = scoring(
            Y @ Y.T, components, Y.shape[1] * len(subjects), -32, 256, 0, "ard"
        )[0][len(noise) :]
        cut = w.max() / 128
    means = []
    for s in subjects:
        L, y = s.head.leadfield, s.reduced @ s.decorrelating
        UL = shapes.T @ ((w * (w > cut))[:, None] * (shapes @ L.T))
        h, C, _ = scoring(
            y @ y.T, np.array([np.eye(len(L)), L @ UL]), y.shape[1], -32, 256, 0, "2008"
        )
        means.append(h[1] * UL @ np.linalg.solve(C, s.reduced))
    return means


def fold(method, L, green, centres, R, N):
    """The free energy of one fold. L (channels, vertices) has the seen channels only."""
    white = np.eye(len(L))
    options = (-4, 16, np.exp(-5) * np.trace(R) / N / len(L), "today")
    if method == "GS":
        B = L @ green[centres].T
        Y = np.linalg.cholesky(R)
        shape = (
            B
            * greedy(B, Y, N, white[None], -4, 16, options[2] * np.exp(3), "today")
            @ B.T
        )
    else:
        parts = [L @ L.T]
        if method == "LOR":
            parts.append(L @ green @ L.T)
        elif method == "EBB":
            smooth = L @ green
            parts = [
                L
                * ((smooth**2).sum(0) / (smooth * (np.linalg.inv(R) @ smooth)).sum(0))
                @ L.T
            ]
        shape = np.tensordot(
            scoring(R, np.array([white, *parts]), N, *options)[0][1:], parts, 1
        )
    return scoring(R, np.array([white, shape]), N, *options)[2]
