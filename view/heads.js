// Where the lists are inferred, the driver knows only which free block leads to which. A list also
// needs a head: a variable, or a word before the first block. It gives the list its name, and
// blocks that no head leads to are on no list.
import { firstIndex, unpack, unpackSteps } from "./data.js";
import { readLink } from "./format.js";
import { heapAt, nameOfMember } from "./heap.js";
import { hasWords, wordsIn } from "./stores.js";

/** @typedef {import("./heap.js").Heap} Heap */
/** @typedef {import("./history.js").History} History */
/** @typedef {import("./walk.js").Chain} Chain */
/** @typedef {import("./data.js").LinkFormat} LinkFormat */
/** @typedef {{name: string, target: number | undefined}} Head */

export const NO_LIST = "on no list";
const TRIED_MOMENTS = 50;

/** @param {import("./data.js").VariableData} data */
export async function loadVariables(data) {
    const [moments, indices, values] = await Promise.all([
        unpackSteps(data.moments),
        ...[data.indices, data.values].map(unpack),
    ]);
    /** @type {{name: string, moments: number[], values: number[]}[]} */
    const variables = data.names.map((name) => ({ name, moments: [], values: [] }));
    indices.forEach((index, i) => {
        variables[index].moments.push(moments[i]);
        variables[index].values.push(values[i]);
    });
    return variables;
}

/**
 * Every word that may be a head. Those of arrays come first, since a rover or a tail is none.
 * @param {History} history
 * @param {Heap} heap
 * @param {LinkFormat} link
 * @returns {Head[]}
 */
function headsAt({ variables = [], stores }, { moment, blocks }, link) {
    const named = variables.map(({ name, moments, values }) => {
        const held = values[firstIndex(moments.length, (i) => moments[i] > moment) - 1] ?? 0;
        const word = { start: 0, end: 4, value: BigInt(held) >> 1n, isPointer: held % 2 === 1 };
        return { name, target: readLink(link, word, 0) };
    });
    const first = blocks.find(({ kind }) => kind === "used" || kind === "free")?.start ?? 0;
    const inHeap = wordsIn(stores, moment, 0, first).map((word) => ({
        name: `head at ${word.start}`,
        target: readLink(link, word, word.start - link.at),
    }));
    const isElement = (/** @type {Head} */ { name }) => Number(name.endsWith("]"));
    return [...inHeap, ...named.sort((one, other) => isElement(other) - isElement(one))];
}

/**
 * The members from the first that a head leads to, and those before it. A ring has none before.
 * @param {History} history
 * @param {Heap} heap
 * @param {LinkFormat} link
 * @returns {Chain[]}
 */
function namedChains(history, heap, link) {
    const heads = new Map(
        headsAt(history, heap, link)
            .reverse()
            .map(({ name, target }) => [target, name]),
    );
    return heap.chains.flatMap((chain) => {
        const names = chain.members.map((member) => nameOfMember(heap, member));
        const start = names.findIndex((name) => heads.has(name));
        const name = heads.get(names[start]);
        if (start < 0 || name === undefined) return [{ ...chain, name: NO_LIST }];
        const [before, members] = [chain.members.slice(0, start), chain.members.slice(start)];
        const last = names[names.length - 1];
        const [next] = wordsIn(history.stores, heap.moment, last + link.at, last + link.at + 1);
        if (start === 0 || (next !== undefined && readLink(link, next, last) === names[0]))
            return [{ ...chain, name, members: [...members, ...before] }];
        return [
            { ...chain, name, members },
            { ...chain, name: NO_LIST, members: before },
        ];
    });
}

/**
 * Does the first list that there is have a head that can be read? Some allocators keep theirs in
 * a form or a place of their own.
 * @param {History} history
 */
export function hasReadableHeads(history) {
    const { stores, variables, format } = history;
    if (variables === undefined || format?.next === undefined || stores === undefined) return false;
    const last = Math.min(stores.last, history.count, stores.first + TRIED_MOMENTS);
    for (let moment = stores.first; moment <= last; moment++) {
        const chains = namedChains(history, heapAt(history, moment), format.next);
        if (chains.length > 0) return chains.some(({ name }) => name !== NO_LIST);
    }
    return false;
}

/**
 * @param {History} history
 * @param {Heap} heap
 * @returns {Heap}
 */
export function withNamedLists(history, heap) {
    const link = history.format?.next;
    return history.hasHeads && link !== undefined && hasWords(history.stores, heap.moment)
        ? { ...heap, chains: namedChains(history, heap, link) }
        : heap;
}
