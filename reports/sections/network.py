"""The trained network of section 4.2: its curve, its Jacobian and its reduced Hessian."""

from reports.document import Block, Facts, Figure, Note, Paragraph, Section, Verdict
from reports.numbers import Number, upper_bound
from reports.record import Record
from reports.record.network import NetworkPart
from reports.text import Mark, Math, Text, Tone, text

ORDER = 86


def section(record: Record) -> Section | None:
    network = record.get("network")
    if not network:
        return None
    introduction = text(
        r"A 1–{width}–{width}–1 tanh network is fitted to the damped oscillator $u'' + 0.1u' + u = 0$, with "
        r"the two initial conditions and the mean residual (44) as constraints. Algorithm 1 runs SQP from "
        r"{objective} objective and {constraints} constraint rows until $\|\nabla L\| \le$ {tolerance}.",
        width=str(network["width"]),
        objective=network["sizes"][0],
        constraints=network["sizes"][1],
        tolerance=network["tolerance"],
    )
    blocks: list[Block] = [Paragraph(introduction)]
    if network["outcome"] != "reached":
        blocks.append(Note("Training ended short of the tolerance; this is its best point.", brief=True))
    blocks += [
        Figure(
            "network", "network.draw_curve", network["curve"], "The learned curve and the exact solution."
        ),
        Facts(_facts(network), brief=True),
    ]
    return Section("The network of section 4.2", blocks, [_verdict(network)])


def _facts(network: NetworkPart) -> list[tuple[Text, Text]]:
    sigma, curvatures = network["sigma_min"], network["curvatures"]
    return [
        ("Iterations", network["iterations"]),
        ("Data accesses", network["accesses"]),
        (Math(r"\|\nabla L\|"), Number(network["residual"], 3)),
        ("Largest error in the curve", Number(network["largest_error"], 2)),
        (
            Math(r"\sigma_{\min}"),
            text(
                "{trained} at the trained point; {run} is the least at the iterates tried",
                trained=Number(sigma["trained"], 3),
                run=Number(sigma["run"], 3),
            ),
        ),
        ("Reduced Hessian", (Number(curvatures["lowest"], 3), " to ", Number(curvatures["highest"], 3))),
        (text(r"Least $|\lambda|$"), ("at most ", upper_bound(curvatures["nearest_zero"], 2))),
    ]


def _verdict(network: NetworkPart) -> Verdict:
    curvatures = network["curvatures"]
    fields = {
        "alpha": upper_bound(network["residual"], 2),
        "beta": upper_bound(curvatures["nearest_zero"], 2),
    }
    if curvatures["singular"]:
        mark = Mark("not strongly Morse", Tone.FAILED)
        answer = (
            r"At the trained point the reduced Hessian is singular to working precision, so for "
            r"$\alpha \ge$ {alpha} there is no $\beta > 0$, and the paper's guarantees do not apply."
        )
    else:
        mark = Mark("undecided")
        answer = r"The trained point shows only that for $\alpha \ge$ {alpha}, $\beta$ is at most {beta}."
        if (curvatures["lowest"] or 0) < 0 < (curvatures["highest"] or 0):
            answer += " Its reduced Hessian is indefinite, which Assumption 3.1(c) as printed excludes."
    return Verdict("Network", mark, text(answer, **fields))
