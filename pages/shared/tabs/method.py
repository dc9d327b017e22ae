"""The paper's method and the recommended one, in plain words."""

import streamlit as st

from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP

RECOMMENDED = """
The alternative to any combination is the plain average of everyone who answered. The recommended method
starts there, and moves away only as far as past forecasts justify. It has no options. At each **round**, a
date on which forecasts were made, it takes these steps for each **task**, one variable at one horizon.

1. **It tames far answers.** One that lies far from the others is pulled in. An absurd one is set aside, and
   a note names it.
2. **It gathers proposals for the weights.** Some come from regressions in which related tasks share what
   they learn, as in the paper. Others follow each forecaster's record, or whoever has lately done best.
3. **It averages the proposals** by how well each did on forecasts made before their outcomes were known. The
   plain average is one of them, so without a record the result is that average.
4. **It stays near the average,** unless it has proved far better in the past.
5. **It corrects a shared error.** Forecasters often err in the same direction as last time, which no weights
   can mend, so a small correction is added.

The forecast is the weights times the answers, plus that correction. The tab **Whom it trusts** of the
Forecast page shows all three.
"""
LIMITS = """
Its gain over the plain average is usually a few per cent, and is not sure. It can lose at a break, such as
the pandemic, when what it had learnt misleads. It only ties where forecasters are equally good, or where the
record is short. It was chosen on several real panels, the ECB survey among them, so its record on those
flatters it. The tab **Track record** shows how it does on the data in use.
"""
BACKTEST = """
A **backtest** replays the past. At each round it fits weights on the outcomes that were known by then,
combines that round's answers, and squares the error when the outcome arrives. The mean of those squares is
the **MSFE**, the mean squared forecast error. It is shown relative to a benchmark on the same targets, so
below 1 is better.

A gain can be luck, so one **pooled test** across all tasks gives the verdict, for a method that was named in
advance. A p-value under 0.05 means that luck alone would rarely give so large a difference. The lowest point
of a path, and the best row of a table, are found in hindsight and are not tested.

An **interval** comes from the method's own past errors. Its **coverage** is how often such intervals held the
outcome, and is shown for each task.
"""
IDEA = """
Weights fitted to past errors often chase noise, and related tasks hold more evidence: someone who is good at
growth may be good at unemployment too. So the tasks' weights are fitted together. **γ** (gamma) pulls them
towards each other, and **λ** (lambda) towards equal weights. Paths, MSFE tables and Weights let you set both.
"""
FORMULA = r"""
\begin{aligned}
\min_{w_1,\dots,w_m}\;&\sum_{k=1}^{m}
\frac{\overbrace{w_k^\top \Sigma_k w_k}^{\text{past error}}
+ \overbrace{\lambda \lVert w_k \rVert_q^q}^{\text{shrinkage}}}{\tau_k} \\
+\; &\underbrace{\gamma \sum_{k=1}^{m} \lVert \bar w_{g(k)} - w_k \rVert_q^q}_{\text{sharing}}
\end{aligned}
"""
SYMBOLS = r"""
| Symbol | Meaning |
|---|---|
| $w_k$ | The weights of task $k$, one for each forecaster. They sum to one. |
| $\Sigma_k$ | The mean products of the forecasters' past errors, repaired if gaps make them inconsistent. |
| $\gamma$ | The pull towards the group: **local** at 0, **hard global** at infinity, **soft** between. |
| $\bar w_{g(k)}$ | The centre of the weights in the group of task $k$. |
| $\tau_k$ | The best that task $k$ can do alone. Dividing by it gives every task the same say. |
| $q$ | 2 for squared penalties, 1 for absolute ones. |
"""


SECTIONS = {
    "The symbols": SYMBOLS,
    "Schemes and presets": f"{HELP['schemes']}\n\n{HELP['preset']}",
    "How a method is judged": BACKTEST,
    "The recommended method": RECOMMENDED,
    "Where it does not win": LIMITS,
}


def draw(_: View) -> None:
    st.latex(FORMULA)
    st.markdown(IDEA)
    for title, words in SECTIONS.items():
        st.expander(title).markdown(words)
