// Paints bytes of the heap to scale. A pixel that holds several pieces mixes their colours.
import { colour } from "./dom.js";
import { indexAround } from "./heap.js";

/** @typedef {import("./data.js").Extent} Extent */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @type {Record<string, number[]>} */
const channels = {};

/** @param {string} name */
function channelsOf(name) {
    channels[name] ??= [1, 3, 5].map((at) => parseInt(colour(name).slice(at, at + 2), 16));
    return channels[name];
}

/**
 * @param {import("./heap.js").Heap} heap
 * @param {Extent} bytes
 * @param {number} pixels
 */
function mixRow({ blocks }, bytes, pixels) {
    const sums = new Float32Array(4 * pixels);
    const scale = pixels / (bytes.end - bytes.start);
    for (let i = indexAround(blocks, bytes.start); blocks[i]?.start < bytes.end; i++)
        for (const { kind, start, end } of blocks[i].pieces) {
            const mix = channelsOf(kind);
            const from = Math.max(0, (start - bytes.start) * scale);
            const to = Math.min(pixels, (end - bytes.start) * scale);
            for (let x = Math.floor(from); x < to && from < to; x++) {
                const share = Math.min(x + 1, to) - Math.max(x, from);
                for (let c = 0; c < 3; c++) sums[4 * x + c] += share * mix[c];
                sums[4 * x + 3] += share;
            }
        }
    for (let i = 0; i < sums.length; i++)
        sums[i] = i % 4 === 3 ? 255 * sums[i] : sums[i] / sums[i | 3];
    return sums;
}

/**
 * Paints rows of equal length, one below the other.
 * @param {CanvasRenderingContext2D} pen
 * @param {import("./heap.js").Heap} heap
 * @param {(Extent & Box)[]} rows
 */
export function paintRows(pen, heap, rows) {
    const pixels = Math.round((rows[0]?.width ?? 0) * devicePixelRatio);
    if (pixels <= 0) return;
    const image = new ImageData(pixels, rows.length);
    rows.forEach((row, i) => image.data.set(mixRow(heap, row, pixels), 4 * pixels * i));
    const sheet = new OffscreenCanvas(pixels, rows.length);
    sheet.getContext("2d")?.putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.fillStyle = colour("unborn");
    rows.forEach(({ x, y, width, height }, i) => {
        pen.fillRect(x, y, width, height);
        pen.drawImage(sheet, 0, i, pixels, 1, x, y, width, height);
    });
}

/**
 * Where some bytes lie in a row; undefined if they are not in it.
 * @param {Extent & Box} row
 * @param {Extent} bytes
 * @returns {Box | undefined}
 */
export function boxIn(row, bytes) {
    const [start, end] = [Math.max(row.start, bytes.start), Math.min(row.end, bytes.end)];
    if (start >= end) return undefined;
    const scale = row.width / (row.end - row.start);
    return {
        x: row.x + (start - row.start) * scale,
        y: row.y,
        width: (end - start) * scale,
        height: row.height,
    };
}

/**
 * A frame with a white edge, which shows on any colour, and is never too narrow to see.
 * @param {CanvasRenderingContext2D} pen
 * @param {Box | undefined} box
 * @param {string} ink
 * @param {number[]} dashes
 */
export function frame(pen, box, ink, dashes = []) {
    if (box === undefined) return;
    const width = Math.max(box.width, 5);
    for (const isEdge of [true, false]) {
        pen.strokeStyle = isEdge ? "#fff" : ink;
        pen.lineWidth = isEdge ? 5 : 2.5;
        pen.setLineDash(isEdge ? [] : dashes);
        pen.strokeRect(box.x - (width - box.width) / 2, box.y - 1, width, box.height + 2);
    }
    pen.setLineDash([]);
}

/**
 * The whole heap in one row, with a window around the bytes that are shown below it.
 * @param {ReturnType<typeof import("./dom.js").freshCanvas>} canvas
 * @param {import("./scene.js").Scene} scene
 * @param {number} size The bytes that the row stands for.
 * @param {Extent} shown
 */
export function paintOverview({ pen, width, height }, scene, size, shown) {
    const row = { start: 0, end: size, x: 3, y: 4, width: width - 6, height: height - 8 };
    paintRows(pen, scene.heap, [row]);
    frame(pen, boxIn(row, shown), colour("accent"));
}
