// Every zoom but the closest: the heap to scale, in rows of a power of two bytes.
import { clamp } from "./data.js";
import { colour, freshCanvas, grouped, rem } from "./dom.js";
import { blockAround, indexAround } from "./heap.js";
import { boxIn, frame, paintRows } from "./paint.js";
import { idOf } from "./trace.js";

/** @typedef {import("./data.js").Extent & import("./paint.js").Box} Row */
/** @typedef {import("./scene.js").Scene} Scene */

export const SHORTEST_ROW = 128;
const WHOLE_ROWS = 16;

/**
 * The length of a row with which a heap fits in the map.
 * @param {number} size
 */
export function wholeRow(size) {
    return Math.max(SHORTEST_ROW, 2 ** Math.ceil(Math.log2(size / WHOLE_ROWS)));
}

/**
 * All rows are numbered in the same unit.
 * @param {number} offset
 * @param {number} rowBytes
 */
function offsetWords(offset, rowBytes) {
    const unit = [30, 20, 10].find((bits) => offset > 0 && rowBytes % 2 ** bits === 0);
    return unit === undefined ? String(offset) : `${offset / 2 ** unit}${" KMG"[unit / 10]}`;
}

/**
 * Borders between the blocks that are wide enough to have them, and names where those fit.
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Row} row
 */
function labelRow(pen, { history, heap: { blocks } }, row) {
    const narrowest = (4 * (row.end - row.start)) / row.width;
    const ink = colour("ink");
    pen.textAlign = "center";
    for (let i = indexAround(blocks, row.start); blocks[i]?.start < row.end; i++)
        for (const piece of blocks[i].pieces) {
            const box = piece.end - piece.start >= narrowest ? boxIn(row, piece) : undefined;
            if (box === undefined || !["payload", "free", "slot"].includes(piece.kind)) continue;
            pen.fillStyle = "#fff";
            if (piece.end < row.end) pen.fillRect(box.x + box.width - 0.5, box.y, 0.8, box.height);
            if (box.width < 20 || box.height < 0.9 * rem()) continue;
            const whole = piece.kind === "free" ? blocks[i] : piece;
            const name = piece.kind === "payload" ? `p${idOf(history.trace, piece.row)}` : "free";
            const choices = [`${name} · ${grouped(whole.end - whole.start)}`, name];
            const words = choices.find((each) => pen.measureText(each).width + 5 < box.width);
            pen.fillStyle = piece.kind === "payload" ? "#fff" : ink;
            if (words !== undefined)
                pen.fillText(words, box.x + box.width / 2, box.y + box.height / 2 + 1);
        }
}

export class HeapMap {
    /** An offset in the first row. */
    top = 0;
    rowBytes = SHORTEST_ROW;

    /**
     * @param {HTMLCanvasElement} element
     * @param {number} size The most that any heap of the page reaches, so that all have one scale.
     */
    constructor(element, size) {
        this.element = element;
        this.size = size;
    }

    /** @returns {Row[]} */
    rows() {
        const { clientWidth, clientHeight } = this.element;
        const all = Math.max(1, Math.ceil(this.size / this.rowBytes));
        const room = all <= WHOLE_ROWS ? all : Math.floor(clientHeight / (2.3 * rem()));
        const count = clamp(room, 1, all);
        const pitch = Math.floor(Math.min((clientHeight - 8) / count, 3.4 * rem()));
        const first = clamp(Math.floor(this.top / this.rowBytes), 0, all - count);
        const x = Math.round(4.2 * rem());
        return Array.from({ length: count }, (_, i) => ({
            start: (first + i) * this.rowBytes,
            end: (first + i + 1) * this.rowBytes,
            x,
            y: 6 + i * pitch,
            width: clientWidth - x - 6,
            height: pitch - Math.ceil(pitch / 6),
        }));
    }

    shown() {
        const rows = this.rows();
        return { start: rows[0].start, end: rows[rows.length - 1].end };
    }

    /**
     * @param {Scene} _scene
     * @param {number} offset
     */
    reveal(_scene, offset) {
        const { start, end } = this.shown();
        if (offset < start || offset >= end) this.top = Math.max(0, offset - (end - start) * 0.4);
    }

    /**
     * @param {Scene} _scene
     * @param {number} rows
     */
    scroll(_scene, rows) {
        this.top = this.shown().start + rows * this.rowBytes;
    }

    /** @param {MouseEvent} event */
    offsetAt({ offsetX, offsetY }) {
        const row = this.rows().findLast(({ y }) => y <= offsetY);
        if (row === undefined || offsetX < row.x) return undefined;
        return Math.floor(row.start + ((offsetX - row.x) / row.width) * this.rowBytes);
    }

    /**
     * @param {Scene} scene
     * @param {number | undefined} picked
     */
    draw(scene, picked) {
        const { pen } = freshCanvas(this.element);
        const rows = this.rows();
        paintRows(pen, scene.heap, rows);
        const isCrowded = rows[0].height < 0.7 * rem();
        rows.forEach((row, i) => {
            labelRow(pen, scene, row);
            pen.fillStyle = colour("faint");
            pen.textAlign = "right";
            const words = offsetWords(row.start, this.rowBytes);
            if (!isCrowded || i % 2 === 0)
                pen.fillText(words, row.x - 8, row.y + row.height / 2 + 1);
        });
        const block = picked === undefined ? undefined : blockAround(scene.heap, picked);
        const [ink, accent, alarm] = ["ink", "accent", "alarm"].map(colour);
        for (const row of rows) {
            for (const stretch of scene.change.stretches) frame(pen, boxIn(row, stretch), ink);
            if (block !== undefined) frame(pen, boxIn(row, block), accent, [4, 3]);
            for (const stretch of scene.bad) frame(pen, boxIn(row, stretch), alarm);
        }
        this.point(pen, rows, scene);
    }

    /**
     * A change of a few bytes is hard to find in megabytes, so a triangle points at it.
     * @param {CanvasRenderingContext2D} pen
     * @param {Row[]} rows
     * @param {Scene} scene
     */
    point(pen, rows, { focus, bad, moment }) {
        const box = rows.map((row) => boxIn(row, { start: focus, end: focus + 1 })).find(Boolean);
        if (box === undefined || moment === 0) return;
        const triangle = new Path2D(`M ${box.x} ${box.y + 6} l -8 -12 h 16 Z`);
        pen.fillStyle = colour(bad.length > 0 ? "alarm" : "stored");
        pen.strokeStyle = colour("ink");
        pen.lineWidth = 1.5;
        pen.fill(triangle);
        pen.stroke(triangle);
    }
}
