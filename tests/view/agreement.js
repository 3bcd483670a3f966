// Compares what a panel of the page shows with `mdriver explain --at N --format json`.
import assert from "node:assert/strict";
import { browser, go, mdriver } from "./harness.js";

/** The shares of explain's breakdown, from its blocks. */
function sharesOf({ blocks, exact, inferred_tags: hasTags }) {
    const shares = {};
    const add = (share, bytes) => (shares[share] = (shares[share] ?? 0) + bytes);
    const top = blocks.findLast(({ kind }) => kind !== "epilogue" && kind !== "gap");
    for (const block of blocks)
        for (const { kind, bytes } of block.pieces) {
            if (block.kind === "free") add(block === top ? "top" : "free", bytes);
            else if (["payload", "padding", "slot"].includes(kind)) add(kind, bytes);
            else if (!exact && !hasTags) add("gap", bytes);
            else add(block.kind === "used" || block.kind === "run" ? kind : "meta", bytes);
        }
    return shares;
}

/** Runs in the page. */
function readPanel(index) {
    const panel = document.querySelectorAll(".panel")[index];
    const all = (selector, within = panel) => [...within.querySelectorAll(selector)];
    const number = (element) => Number(element.textContent.replace(/\D/g, ""));
    const chainOf = (list) =>
        all(".offset, .more", list).flatMap((each) =>
            each.matches(".more") ? Array(number(each)).fill(null) : [number(each)],
        );
    return {
        events: all(".event").map((event) => event.textContent.replace("→", "->")),
        shares: Object.fromEntries(
            all("[data-share]").map((li) => [li.dataset.share, number(all("b", li)[0])]),
        ),
        chains: all(".chains .name").map((name) => [name.textContent, chainOf(name.parentElement)]),
        cells: all(".cell").map((cell) => Number(cell.dataset.offset)),
        blocks: all(".block[data-offset]").map((block) => ({
            address: Number(block.dataset.offset),
            name: block.textContent,
            changed: block.matches(".changed"),
        })),
    };
}

/** Goes to each moment, at the zoom of words. `words` name one allocator and the trace. */
export async function assertAgrees(words, moments, panel = 0) {
    await browser.press("w");
    for (const moment of moments) {
        const frame = JSON.parse(
            mdriver(0, "explain", ...words, "--at", moment, "--format", "json").stdout,
        );
        await go(moment);
        const shown = await browser.run(readPanel, panel);
        assert.deepEqual(shown.events, frame.events);
        assert.deepEqual(shown.shares, sharesOf(frame));
        const lists = new Map(
            frame.lists.map(({ list, quick, chain }) => [
                `${quick ? "quick " : ""}list ${list}`,
                chain,
            ]),
        );
        assert.deepEqual(shown.chains.map(([name]) => name).sort(), [...lists.keys()].sort());
        for (const [name, chain] of shown.chains)
            assert.deepEqual(
                chain.map((offset, i) => offset ?? lists.get(name)[i]),
                lists.get(name),
            );
        assert.ok(shown.blocks.length > 0);
        for (const { address, name, changed } of shown.blocks) {
            const block = frame.blocks.find((each) => each.address === address);
            assert.ok(block, `explain has a block at ${address} after request ${moment}`);
            if (block.kind !== "used" && block.kind !== "free") continue;
            assert.match(name.replaceAll(",", ""), new RegExp(`^${block.kind} ${block.bytes}\\b`));
            assert.equal(changed, block.changed);
        }
        const [first, last] = [shown.cells[0], shown.cells.at(-1)];
        for (const { address } of frame.blocks.flatMap(({ pieces }) => pieces))
            assert.ok(
                address < first || address > last || shown.cells.includes(address),
                `cell ${address}`,
            );
    }
}
