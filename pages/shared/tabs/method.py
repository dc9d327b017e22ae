"""The paper's method and the recommended one, in plain words."""

import streamlit as st

from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP, TERMS

RECOMMENDED = """
It starts from the plain average, and moves away only as far as past forecasts justify.

1. **It pulls in far answers.** An absurd one, or that of a model that has failed, is set aside and named.
2. **It gathers proposals for the weights.** Some come from regressions in which related tasks share what
   they learn, as in the paper. Others follow each forecaster's record, in one task or across many series.
3. **It averages the proposals** by how well each did on outcomes that it had not seen.
4. **It adds a correction** for errors that all forecasters share, and keeps to the possible values.

On long records its gain is usually a few per cent, and is not sure. It can lose where forecasters are equally
good, and at a break such as the pandemic. It was chosen on several real panels, the ECB survey among them,
which flatters its record on those. The tab **Track record** shows how it does on the data in use.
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
    "How a method is judged": "\n\n".join(TERMS[name] for name in ("backtest", "msfe", "p", "interval")),
    "The recommended method": RECOMMENDED,
}


def draw(_: View) -> None:
    st.latex(FORMULA)
    st.markdown(IDEA)
    for title, words in SECTIONS.items():
        st.expander(title).markdown(words)
