// Reads tags and links by the block format that the driver has inferred.

/** @typedef {import("./stores.js").Word} Word */
/** @typedef {import("./data.js").BlockFormat} BlockFormat */

/**
 * @typedef {object} Tag
 * @property {number} held The size that it holds, which may leave out the tags themselves.
 * @property {number} size Of the whole block that it stands for; 0 for an epilogue.
 * @property {string} bits Its other bits, in binary.
 */

/**
 * The bits of a tag that are not its size: those above the size, and then those below it.
 * @param {BlockFormat} format
 * @param {bigint} value
 */
function flagsOf({ sizeMask, sizeShift }, value) {
    const [above, below] = [BigInt(sizeMask).toString(2).length, sizeShift];
    return ((value >> BigInt(above)) << BigInt(below)) | BigInt.asUintN(below, value);
}

/**
 * @param {BlockFormat} format
 * @param {Word} word
 * @returns {Tag | undefined}
 */
export function readTag(format, word) {
    if (word.isPointer) return undefined;
    const value = BigInt.asUintN(8 * format.width, word.value);
    const field = (value & BigInt(format.sizeMask)) >> BigInt(format.sizeShift);
    const held = Number(field) * format.sizeUnit;
    const digits = flagsOf(format, BigInt(format.flagMask)).toString(2).length;
    const bits = flagsOf(format, value).toString(2).padStart(digits, "0");
    return { held, size: held > 0 ? held + format.sizeExtra : 0, bits };
}

/**
 * The name of the block that a link leads to; undefined for none.
 * @param {import("./data.js").LinkFormat} link
 * @param {Pick<Word, "start" | "end" | "value" | "isPointer">} word
 * @param {number} from The name of the block that holds the link.
 */
export function readLink({ unit, base, pointerBase, isRelative }, word, from) {
    if (word.isPointer) return Number(word.value) + pointerBase;
    if (word.value === 0n) return undefined;
    const value = isRelative ? BigInt.asIntN(8 * (word.end - word.start), word.value) : word.value;
    return Number(value) * unit + Number(base) + (isRelative ? from : 0);
}
