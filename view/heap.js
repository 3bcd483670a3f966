// The heap at one moment, with every byte in one block and in one piece of that block. The page is
// sent each block and each payload only once, so this lays the one into the other, as `explain`
// does. Where they do not fit, it keeps what it can: that is the heap worth looking at.
import { firstIndex } from "./data.js";
import { heapSizeAt, payloadsAt } from "./history.js";
import { NO_ROW } from "./trace.js";
import { chainsOf, isMember, partsAt } from "./walk.js";

/** @typedef {import("./history.js").History} History */
/** @typedef {import("./walk.js").Part} Part */

/**
 * @typedef {"payload" | "padding" | "gap" | "header" | "footer" | "rounding" | "meta"
 *     | "prologue" | "epilogue" | "free" | "slot"} PieceKind
 * @typedef {"used" | "free" | "prologue" | "epilogue" | "meta" | "run" | "gap"
 *     | "outside"} BlockKind
 * @typedef {{kind: PieceKind, start: number, end: number, row: number}} Piece
 * @typedef {{kind: BlockKind, start: number, end: number, pieces: Piece[]}} Block
 */

/**
 * @typedef {object} Heap
 * @property {number} moment
 * @property {number} size Of the heap.
 * @property {boolean} isWalked If not, the blocks are guessed from the gaps between payloads.
 * @property {boolean} isSound
 * @property {Block[]} blocks
 * @property {import("./walk.js").Chain[]} chains
 */

/** What a block holds where nothing else is. @type {Record<BlockKind, PieceKind>} */
const PLAIN_PIECES = {
    used: "rounding",
    run: "rounding",
    free: "free",
    gap: "gap",
    outside: "gap",
    prologue: "prologue",
    epilogue: "epilogue",
    meta: "meta",
};

/** Adds blocks and pieces from the heap's start upward. */
class HeapBuilder {
    /** @type {Block[]} */
    blocks = [];
    filled = 0;
    isSound = true;

    /**
     * @param {History} history
     * @param {Piece[]} insides What must find a place: payloads, slots and tags, by address.
     */
    constructor(history, insides) {
        this.history = history;
        this.insides = insides;
        this.next = 0;
    }

    /** @param {BlockKind} kind */
    open(kind) {
        this.blocks.push({ kind, start: this.filled, end: this.filled, pieces: [] });
    }

    /**
     * Extends the last block up to `end`, with one piece.
     * @param {PieceKind} kind
     * @param {number} end
     */
    fill(kind, end, row = NO_ROW) {
        if (end <= this.filled) return;
        const block = this.blocks[this.blocks.length - 1];
        block.pieces.push({ kind, start: this.filled, end, row });
        block.end = this.filled = end;
    }

    /** @param {number} end */
    pad(end) {
        const { alignment } = this.history;
        this.fill("padding", Math.min(Math.ceil(this.filled / alignment) * alignment, end));
    }

    /** @param {number} end */
    fillPlain(end) {
        const { kind, pieces } = this.blocks[this.blocks.length - 1];
        if (pieces.length > 0 && pieces[pieces.length - 1].kind === "payload") this.pad(end);
        this.fill(PLAIN_PIECES[kind], end);
    }

    /**
     * @param {"free" | "gap"} kind
     * @param {number} end
     */
    addPlain(kind, end) {
        if (end <= this.filled) return;
        this.open(kind);
        this.fill(kind, end);
    }

    /**
     * Takes the next inside piece, if it starts below `end`.
     * @param {number} end
     */
    takeInside(end) {
        const isLeft = this.next < this.insides.length && this.insides[this.next].start < end;
        return isLeft ? this.insides[this.next++] : undefined;
    }

    /** @param {number} end */
    addGuessed(end) {
        for (let isFirst = true; ; isFirst = false) {
            const payload = this.takeInside(end);
            const next = payload?.start ?? end;
            if (next >= this.filled + this.history.leastHole) this.addPlain("free", next);
            else if (isFirst) this.addPlain("gap", next);
            else this.fill("gap", next);
            if (payload === undefined) return;
            this.open("used");
            this.fill("payload", payload.end, payload.row);
            this.pad(end);
        }
    }

    /** @param {number} end Up to here the walk has no block. */
    addUnwalked(end) {
        for (let piece; (piece = this.takeInside(end)) !== undefined;) {
            this.isSound = false;
            if (piece.kind !== "payload" || piece.end <= this.filled) continue;
            this.addPlain("gap", piece.start);
            this.open("used");
            this.fill("payload", Math.min(piece.end, end), piece.row);
        }
        this.addPlain("gap", end);
    }

    /**
     * @param {Part} part
     * @param {BlockKind} kind
     */
    addWalked(part, kind) {
        const bodyEnd = Math.max(part.start, part.end - part.footer);
        this.addUnwalked(part.start);
        this.open(kind);
        this.fill("header", Math.min(part.start + part.header, bodyEnd));
        for (let piece; (piece = this.takeInside(part.end)) !== undefined;) {
            const isMisplaced = piece.kind === "payload" && kind !== "used" && kind !== "run";
            if (piece.start < this.filled || piece.end > bodyEnd || isMisplaced)
                this.isSound = false;
            this.fillPlain(Math.min(piece.start, bodyEnd));
            this.fill(piece.kind, Math.min(piece.end, bodyEnd), piece.row);
        }
        this.fillPlain(bodyEnd);
        this.fill("footer", part.end);
    }
}

/**
 * The heap from the payloads alone.
 * @param {History} history
 * @param {number} moment
 * @returns {Heap}
 */
export function guessHeap(history, moment) {
    const size = heapSizeAt(history, moment);
    const builder = new HeapBuilder(history, payloadsAt(history, moment));
    builder.addPlain("gap", Math.min(history.floor, size));
    builder.addGuessed(size);
    return { moment, size, isWalked: false, isSound: true, blocks: builder.blocks, chains: [] };
}

/**
 * @param {History} history
 * @param {number} moment
 * @returns {Heap}
 */
export function heapAt(history, moment) {
    const parts = history.walk === undefined ? [] : partsAt(history.walk, moment);
    if (parts.length === 0) return guessHeap(history, moment);
    const size = heapSizeAt(history, moment);
    /** @type {Piece[]} */
    const insides = payloadsAt(history, moment);
    for (const { kind, start, end } of parts)
        if (kind === "header" || kind === "footer" || kind === "slot")
            insides.push({ kind, start, end, row: NO_ROW });
    const builder = new HeapBuilder(
        history,
        insides.sort((one, other) => one.start - other.start),
    );
    const members = [];
    for (const part of parts) {
        const { kind } = part;
        if (kind === "header" || kind === "footer" || kind === "slot") continue;
        if (kind === "gap" || part.end > size) builder.isSound = false;
        else if (isMember(kind)) members.push(part);
        else if (part.start < builder.filled) builder.isSound = false;
        else builder.addWalked(part, kind);
    }
    builder.addUnwalked(size);
    const { blocks, isSound } = builder;
    return { moment, size, isWalked: true, isSound, blocks, chains: chainsOf(members) };
}

/**
 * The end of what is drawn, which may be past the heap's own.
 * @param {Heap} heap
 */
export function endOfHeap({ blocks, size }) {
    return blocks.at(-1)?.end ?? size;
}

/**
 * The index of the first that ends after `offset`, or else of the last.
 * @param {import("./data.js").Extent[]} stretches Blocks or pieces.
 * @param {number} offset
 */
export function indexAround(stretches, offset) {
    const index = firstIndex(stretches.length, (i) => stretches[i].end > offset);
    return Math.max(0, Math.min(index, stretches.length - 1));
}

/**
 * A block's name: the offset of its payload, which follows the header if there is one.
 * @param {Block} block
 */
export function nameOf({ start, pieces: [first] }) {
    return first?.kind === "header" ? first.end : start;
}

/**
 * The name of a member of a list: that of its block, unless it is a slot inside one.
 * @param {Heap} heap
 * @param {Part} member
 */
export function nameOfMember(heap, { start }) {
    const block = blockAround(heap, start);
    return block?.start === start ? nameOf(block) : start;
}

/**
 * @param {Heap} heap
 * @param {number} offset
 * @returns {Block | undefined}
 */
export function blockAround({ blocks }, offset) {
    return blocks[indexAround(blocks, offset)];
}
