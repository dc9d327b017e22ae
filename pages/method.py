"""Method: the idea and the formula, in plain words."""

import streamlit as st

from pages.shared.display import frame
from pages.shared.display.glossary import HELP

IDEA = """
An average of several forecasts usually beats any one of them. Weights fitted to past errors should do better
still, but there are many forecasters and few periods, so fitted weights often chase noise.

Related tasks hold more evidence: someone who is good at growth may be good at unemployment too. So the
tasks' weights are fitted together, and pulled towards each other. One number, **γ**, sets how hard.
"""
FORMULA = r"""
\min_{w_1,\dots,w_m}\;\sum_{k=1}^{m}
\frac{\overbrace{w_k^\top \Sigma_k w_k}^{\text{past error}}
+ \overbrace{\lambda \lVert w_k \rVert_q^q}^{\text{shrinkage}}}{\tau_k}
\;+\; \overbrace{\gamma \sum_{k=1}^{m} \lVert \bar w_{g(k)} - w_k \rVert_q^q}^{\text{sharing}}
"""
SYMBOLS = r"""
| Symbol | Meaning |
|---|---|
| $w_k$ | The weights of task $k$, one for each forecaster. They sum to one. |
| $\Sigma_k$ | The mean products of the forecasters' past errors, repaired if gaps make them inconsistent. |
| $\lambda$ | The pull towards equal weights. |
| $\gamma$ | The pull towards the group: **local** at 0, **hard global** at infinity, **soft** between. |
| $\bar w_{g(k)}$ | The centre of the weights in the group of task $k$. |
| $\tau_k$ | The best that task $k$ can do alone. Dividing by it gives every task the same say. |
| $q$ | 2 for squared penalties, 1 for absolute ones. |
"""
BACKTEST = """
1. At each round, take the forecasters who answered and have a long enough record.
2. Fit their weights on the errors whose outcomes were known by then.
3. If γ or λ is tuned, let each task pick the value that did best on those earlier rounds.
4. Combine the round's forecasts. When the outcome arrives, square the error.

The mean of those squares is the **MSFE**. It is shown relative to a benchmark on the same targets, so below 1
is better. A path's lowest point is found in hindsight; the tables show what tuning in advance earns.
"""
CAUTION = """
Test windows are short, and a gain can be luck. The tables therefore test each method against equal weights
and against local combination (Diebold-Mariano), and list those that cannot be told from the best (the model
confidence set). When there are too few forecasts for a test, they say so.
"""


frame.open_page(
    "Method",
    "Thompson, Qian and Vasnev, *Flexible global forecast combinations* (Omega, 2024).",
    uses_data=False,
)
left, right = st.columns(2, gap="large")
with left:
    st.subheader("The idea", anchor=False)
    st.markdown(IDEA)
    st.latex(FORMULA)
    st.markdown(SYMBOLS)
    st.subheader("Schemes", anchor=False)
    st.markdown(HELP["schemes"])
with right:
    st.subheader("How it is judged", anchor=False)
    st.markdown(BACKTEST)
    st.markdown(HELP["preset"])
    st.subheader("Is a gain real?", anchor=False)
    st.markdown(CAUTION)
    st.subheader("The recommended method", anchor=False)
    st.markdown(HELP["recommended"])
