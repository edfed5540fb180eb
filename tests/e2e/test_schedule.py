"""The schedule classes against brute force from their definitions, and against their inclusions."""

import itertools
import json
import random

from support import Case

INCLUSIONS = [["rigorous", "strict", "avoids_cascading_aborts", "recoverable"],
              ["rigorous", "two_phase_lockable", "order_preserving", "conflict_serializable", "view_serializable",
               "final_state_serializable"]]


def random_schedule(chance):
    txns = [[(chance.choice("rw"), txn, chance.choice("xyz"[: chance.randint(1, 3)])) for _ in range(chance.randint(1, 3))]
            + [("a" if chance.random() < 0.1 else "c", txn, "")] for txn in range(1, chance.randint(2, 4) + 1)]
    steps, current = [], txns[0]
    while any(txns):
        current = current if current and chance.random() < 0.4 else chance.choice([txn for txn in txns if txn])
        steps.append((*current.pop(0), len(steps)))
    return steps


def conflicts(steps):
    return {(a, b) for a, b in itertools.combinations(steps, 2) if a[2] == b[2] != "" and a[1] != b[1] and "w" in (a[0], b[0])}


def meaning(steps):
    """Runs the steps on terms: what each read saw, and the final state."""
    state, seen = {}, {}
    for step in steps:
        if step[0] == "r":
            seen[step] = state.get(step[2])
        elif step[0] == "w":
            state[step[2]] = (step, tuple(value for read, value in seen.items() if read[1] == step[1]))
    return seen, state


def has_lock_points(steps, txns):
    """Tries every order of lock points, and every gap for each."""
    pairs = conflicts(steps)
    return any(all(order.index(a[1]) < order.index(b[1]) and a[3] < gaps[order.index(b[1])] and gaps[order.index(a[1])] <= b[3]
                   for a, b in pairs)
               for order in itertools.permutations(txns) if all(order.index(a[1]) < order.index(b[1]) for a, b in pairs)
               for gaps in itertools.combinations_with_replacement(range(len(steps) + 1), len(txns)))


def brute_force(steps):
    ends = {step[1]: step for step in steps if not step[2]}
    kept = [step for step in steps if ends[step[1]][0] == "c"]
    serials = {order: [step for txn in order for step in kept if step[1] == txn]
               for order in itertools.permutations(sorted({step[1] for step in kept}))}
    orders = [order for order, serial in serials.items() if conflicts(serial) == conflicts(kept)]
    sources = [(writes[-1], read) for read in steps if read[0] == "r"
               if (writes := [w for w in steps[: read[3]] if w[0] == "w" and w[2] == read[2]
                              and not (ends[w[1]][0] == "a" and ends[w[1]][3] < read[3])]) and writes[-1][1] != read[1]]
    return {
        "conflict_serializable": bool(orders),
        "serial_orders": [list(order) for order in orders],
        "view_serializable": any(meaning(serial) == meaning(kept) for serial in serials.values()),
        "final_state_serializable": any(meaning(serial)[1] == meaning(kept)[1] for serial in serials.values()),
        "order_preserving": any(not any(ends[b][3] < min(s[3] for s in steps if s[1] == a) for a, b in itertools.combinations(order, 2))
                                for order in orders),
        "recoverable": all(ends[r[1]][0] == "a" or ends[w[1]][0] == "c" and ends[w[1]][3] < ends[r[1]][3] for w, r in sources),
        "avoids_cascading_aborts": all(ends[w[1]][3] < r[3] for w, r in sources),
        "strict": all(ends[a[1]][3] < b[3] for a, b in conflicts(steps) if a[0] == "w"),
        "rigorous": all(ends[a[1]][3] < b[3] for a, b in conflicts(steps)),
        "two_phase_lockable": has_lock_points(steps, list(ends)),
    }


class Schedules(Case):
    def analyze(self, text):
        process = self.start("schedule", "--json", "--all-orders")
        result = json.loads(process.communicate(text)[0])
        self.assertEqual(process.returncode, not result["conflict_serializable"])
        return {"serial_orders": [], **result}

    def test_random_schedules(self):
        outcomes = set()
        for seed in range(200):
            steps = random_schedule(random.Random(seed))
            text = " ".join(f"{kind}{txn}({item})" if item else f"{kind}{txn}" for kind, txn, item, _ in steps)
            result, truth = self.analyze(text), brute_force(steps)
            self.assertEqual({name: result[name] for name in truth}, truth, text)
            for chain in INCLUSIONS:
                self.assertEqual([result[name] for name in chain], sorted(result[name] for name in chain), text)
                outcomes |= {(name, result[name]) for name in chain}
        self.assertEqual(len(outcomes), 18)

    def test_textbook_examples(self):
        for text, expected in [
            ("r1(x) r2(x) w1(x) w2(x)", {"final_state_serializable": False, "serial_order": None}),
            ("r1(x) w2(x) w1(x) w3(x)", {"view_serializable": True, "conflict_serializable": False}),
            ("r2(x) w2(x) r1(x) r1(y) r2(y) w2(y) c1 c2", {"final_state_serializable": True, "view_serializable": False, "recoverable": False}),
            ("w1(x) r2(x) c2 w3(y) c3 w1(y) c1", {"serial_order": [3, 1, 2], "order_preserving": False}),
            ("w1(x) r2(x) w3(y) w1(y)", {"order_preserving": True, "two_phase_lockable": False}),
            ("r1(x) w2(x) w1(x) " + " ".join(f"w{txn}(x)" for txn in range(3, 22)), {"view_serializable": None}),
        ]:
            self.assertLessEqual(expected.items(), self.analyze(text).items(), text)

    def test_notations(self):
        expected = self.analyze("r1(x) w2(x) c1 a2")
        for text in "r1[x], W2[X]; C1 -> A2", "\ufeffS = r\u2081(x)w_2(x, 5)\u2192c1 a2", "T1: R(x)\r\nT2: write(x)\nT1: Commit # done\nT2: abort":
            self.assertEqual(self.analyze(text), expected, text)
        self.assertIn('T1 -> T2 [label="r1(\\"a) before w2(\\"a)"]', self.isocheck("schedule", "--dot", 'r1("a) w2("a)').stdout)
        for text, message in ("r1(x) q2(x)", ":1:7: expected an operation"), ("c1 r1(x)", "already ended"), ("r1(x", "in brackets"), \
                             ("r1(x)\rc1\r\nq2(x)", ":3:1: expected an operation"):
            self.assertIn(message, self.isocheck("schedule", text, status=2).stderr)
