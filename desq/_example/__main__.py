"""Shows the example's sequences, its hierarchy, an expression, and what it finds."""

from collections import defaultdict
from pathlib import Path

import desq

EXPRESSION = "(camera^) .{0,2} (accessory^)"
MIN_SUPPORT = 3


def main() -> None:
    orders, products = (Path(__file__).with_name(name) for name in ("orders.tsv", "products.tsv"))
    hierarchy = desq.Hierarchy(products)
    corpus = desq.read(orders, hierarchy=hierarchy)

    print(f"What {len(corpus)} customers of a made-up shop bought, in order:")
    for sequence in corpus:
        print("   ", *sequence)

    print("\nThe hierarchy:")
    children = defaultdict(list)
    for child, parent in hierarchy:
        children[parent].append(child)
    for parent, below in children.items():
        print(f"    {parent}:", *below)

    print(f"\nThe expression:\n    {EXPRESSION}")
    print("is any camera, at most two other purchases, and then any accessory.")
    print("( ) marks what is reported, and ^ lets an item also count as its ancestors.")

    print(f"\nThe patterns that at least {MIN_SUPPORT} customers share:")
    for items, support in desq.mine(corpus, EXPRESSION, min_support=MIN_SUPPORT):
        print(f"    {support}", *items, sep="  ")

    print("\nThe same from the command line:")
    print(f"    desq mine {orders} \\\n        --hierarchy {products} \\")
    print(f"        -e '{EXPRESSION}' --min-support {MIN_SUPPORT}")


main()
