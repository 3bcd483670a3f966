// How an allocator writes its tags and links. It is learned from the words that were stored in the
// same request as a block or a link came to be, so it needs no help from the allocator.
import { wordsIn } from "./stores.js";
import { NO_MEMBER, isMember, partOf } from "./walk.js";

/** @typedef {import("./stores.js").Word} Word */
/** @typedef {import("./stores.js").Stores} Stores */

/**
 * @typedef {object} Link
 * @property {number} at Its offset in the block.
 * @property {number} unit The bytes that 1 stands for; a pointer counts bytes.
 * @property {boolean} isRelative It counts from its own block, not from the heap's start.
 */

/**
 * @typedef {object} Encoding
 * @property {number} scale A tag holds the size times this, and its bits below that.
 * @property {number} omitted The bytes of a block that this size leaves out, such as its tags.
 * @property {number} bits How many bits are in use.
 * @property {Link} [next]
 * @property {Link} [prev]
 */

const SAMPLES = 400;
const LINK_REACH = 32; // A link lies, and points, within this many bytes of a block's start.
const TAG_SCALES = [1, 1 / 2, 1 / 4, 2, 4, 1 / 8, 1 / 16];
export const LINK_UNITS = [1, 4, 8, 16];

/**
 * The size that a block's tag would hold. In a segment, the break may cut a block's padding off.
 * @param {number} size
 * @param {number} omitted
 */
export function sizeInTag(size, omitted) {
    return Math.max(0, Math.ceil(size / 8) * 8 - omitted);
}

/**
 * The bits of a tag, if the rest of it is this size.
 * @param {Word} word
 * @param {number} size
 * @param {number} scale
 */
export function bitsOfTag(word, size, scale) {
    const bits = Number(word.value) - size * scale;
    const room = Math.max(2, 8 * scale);
    return !word.isPointer && Number.isInteger(bits) && bits >= 0 && bits < room ? bits : undefined;
}

/**
 * The offset that a link leads to; undefined for none.
 * @param {Word} word
 * @param {Link} link
 */
export function targetOfLink(word, link) {
    if (word.isPointer) return Number(word.value);
    if (word.value === 0n) return undefined;
    if (!link.isRelative) return Number(word.value) * link.unit;
    return word.start + Number(BigInt.asIntN(8 * (word.end - word.start), word.value)) * link.unit;
}

/**
 * The likeliest of several candidates. The earlier one wins a tie.
 * @template T
 */
class Poll {
    /** @type {Map<string, {candidate: T, votes: number}>} */
    tallies = new Map();

    /** @param {T} candidate */
    vote(candidate) {
        const key = JSON.stringify(candidate);
        this.tallies.set(key, { candidate, votes: (this.tallies.get(key)?.votes ?? 0) + 1 });
    }

    /** @returns {T | undefined} */
    winner() {
        return [...this.tallies.values()].sort((a, b) => b.votes - a.votes)[0]?.candidate;
    }
}

/**
 * Votes for each way in which a word of the block `from` leads to the block `to`.
 * @param {Poll<Link>} poll
 * @param {Stores} stores
 * @param {number} moment
 * @param {number} from
 * @param {number} to
 */
function voteOnLinks(poll, stores, moment, from, to) {
    for (const word of wordsIn(stores, moment, from + 1, from + LINK_REACH)) {
        if (word.isLost) continue;
        for (const isRelative of word.isPointer ? [false] : [false, true])
            for (const unit of word.isPointer ? [1] : LINK_UNITS) {
                const link = { at: word.start - from, unit, isRelative };
                const target = targetOfLink(word, link) ?? -1;
                if (target >= to && target < to + LINK_REACH) poll.vote(link);
            }
    }
}

/**
 * @param {import("./walk.js").Walk | undefined} walk
 * @param {Stores | undefined} stores
 * @returns {Encoding}
 */
export function learnEncoding(walk, stores) {
    if (walk === undefined || stores === undefined) return { scale: 1, omitted: 0, bits: 1 };
    /** @type {Poll<Link>[]} */
    const [nexts, prevs] = [new Poll(), new Poll()];
    /** @type {Poll<{scale: number, omitted: number}>} */
    const forms = new Poll();
    const tags = [];
    const count = walk.offsets.length;
    for (let i = 0; i < count; i += Math.ceil(count / (10 * SAMPLES))) {
        const part = partOf(walk, i);
        const moment = walk.births[i];
        if (isMember(part.kind) && part.before !== NO_MEMBER) {
            voteOnLinks(nexts, stores, moment, part.before, part.start);
            voteOnLinks(prevs, stores, moment, part.start, part.before);
        } else if (part.header > 0 && tags.length < SAMPLES) {
            const [word] = wordsIn(stores, moment, part.start, part.start + 1);
            if (word !== undefined) tags.push({ word, size: part.end - part.start, part });
        }
    }
    for (const { word, size, part } of tags)
        for (const omitted of new Set([0, part.header, part.header + part.footer]))
            for (const scale of TAG_SCALES)
                if (bitsOfTag(word, sizeInTag(size, omitted), scale) !== undefined)
                    forms.vote({ scale, omitted });
    const { scale, omitted } = forms.winner() ?? { scale: 1, omitted: 0 };
    let used = 1;
    for (const { word, size } of tags)
        used |= bitsOfTag(word, sizeInTag(size, omitted), scale) ?? 0;
    const [next, prev] = [nexts.winner(), prevs.winner()];
    const bits = used.toString(2).length;
    return { scale, omitted, bits, next, prev: prev?.at === next?.at ? undefined : prev };
}
