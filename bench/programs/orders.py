"""orders.py COUNT [THREADS]: makes orders, sends them through JSON, and totals them by customer."""
import json
import sys


def report(count, seed):
    totals = {}
    kept = []
    for number in range(count):
        seed = (seed * 1103515245 + 12345) % 2**31
        items = [{"sku": "item-%d" % (seed % (97 + i)), "cents": seed % 5000 + i}
                 for i in range(1 + seed // 7 % 6)]
        order = json.loads(json.dumps({"id": number, "customer": "c%d" % (seed % 1009),
                                       "note": "x" * (seed // 11 % 200), "items": items}))
        totals.setdefault(order["customer"], []).append(sum(i["cents"] for i in order["items"]))
        if number % 3:
            kept.append(order)
    kept.sort(key=lambda order: (order["customer"], -order["id"]))
    best = max(totals, key=lambda customer: sum(totals[customer]))
    return best, sum(totals[best]), len(json.dumps(kept))


orders = int(sys.argv[1])
if len(sys.argv) > 2:
    from concurrent.futures import ThreadPoolExecutor
    threads = int(sys.argv[2])
    with ThreadPoolExecutor(threads) as pool:
        print(list(pool.map(report, [orders] * threads, range(threads))))
else:
    print(report(orders, 1))
