// What a walk of the heap finds at each moment. The page holds each part once, with the moments at
// which it comes and goes, so any moment costs one pass over the parts and needs no earlier one.
import { signed, unpack, unpackSteps } from "./data.js";

/** The words of mm_walk, in the order of PartKind in driver/runner/records.h. */
const PART_KINDS = /** @type {const} */ ([
    "used",
    "free",
    "prologue",
    "epilogue",
    "meta",
    "run",
    "header",
    "footer",
    "slot",
    "list",
    "quick",
    "gap",
]);

/**
 * @typedef {object} Part
 * @property {typeof PART_KINDS[number]} kind
 * @property {number} start
 * @property {number} end
 * @property {number} header For a block, the sizes of the tags at its two ends.
 * @property {number} footer
 * @property {number} before For a member of a list, the offset of the one before, or NO_MEMBER.
 * @property {number} list For a first member, the list's number.
 */
const NO_MEMBER = -1;

/** @typedef {Awaited<ReturnType<typeof loadWalk>>} Walk */

/** @param {import("./data.js").WalkData} data */
export async function loadWalk(data) {
    const [offsets, births, sizes, shapes, lives, listed, steps] = await Promise.all([
        ...[data.offsets, data.births].map(unpackSteps),
        ...[data.sizes, data.shapes, data.lives, data.lists, data.befores].map(unpack),
    ]);
    const deaths = lives.map((life, i) => (life > 0 ? births[i] + life : Infinity));
    const lists = new Uint32Array(offsets.length);
    const befores = new Float64Array(offsets.length).fill(NO_MEMBER);
    for (let i = 0, member = 0; i < offsets.length; i++) {
        if (!isMember(PART_KINDS[shapes[i] % 16])) continue;
        if (steps[member] > 0) befores[i] = offsets[i] + signed(steps[member] - 1);
        lists[i] = listed[member++];
    }
    const { first, last, isInferred } = data;
    const listCount = listed.length > 0 ? new Set(listed).size : 0;
    return {
        first,
        last,
        isInferred,
        listCount,
        offsets,
        sizes,
        shapes,
        births,
        deaths,
        lists,
        befores,
    };
}

/** @param {Part["kind"]} kind */
export function isMember(kind) {
    return kind === "list" || kind === "quick";
}

/**
 * @param {Walk} walk
 * @param {number} index
 * @returns {Part}
 */
function partOf(walk, index) {
    const shape = walk.shapes[index];
    return {
        kind: PART_KINDS[shape & 15],
        start: walk.offsets[index],
        end: walk.offsets[index] + walk.sizes[index],
        header: (shape >> 4) & 255,
        footer: shape >> 12,
        list: walk.lists[index],
        before: walk.befores[index],
    };
}

/**
 * By address.
 * @param {Walk} walk
 * @param {number} moment
 */
export function partsAt(walk, moment) {
    const { births, deaths } = walk;
    /** @type {Part[]} */
    const parts = [];
    if (moment < walk.first || moment > walk.last) return parts;
    for (let i = 0; i < births.length; i++)
        if (births[i] <= moment && moment < deaths[i]) parts.push(partOf(walk, i));
    return parts;
}

/** @typedef {{name: string, members: Part[], loopsTo: Part | undefined}} Chain */

/**
 * Puts the members of each list in the order of their links.
 * @param {Part[]} members
 * @returns {Chain[]}
 */
export function chainsOf(members) {
    /** @type {Map<number, Part>} The member after each offset. */
    const after = new Map(members.map((member) => [member.before, member]));
    const heads = members.filter(({ before }) => before === NO_MEMBER);
    heads.sort((one, other) => one.kind.localeCompare(other.kind) || one.list - other.list);
    return heads.map((head) => {
        /** @type {Map<number, Part>} */
        const seen = new Map();
        /** @type {Part | undefined} */
        let next = head;
        for (; next !== undefined && !seen.has(next.start); next = after.get(next.start))
            seen.set(next.start, next);
        const name = `${head.kind === "quick" ? "quick list" : "list"} ${head.list}`;
        return { name, members: [...seen.values()], loopsTo: next };
    });
}
