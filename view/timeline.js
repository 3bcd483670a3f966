// Payload and heap size over the whole trace, with a cursor at the request that is shown.
import { colour, freshCanvas, grouped, rem, sizeWords } from "./dom.js";

/** @typedef {import("./history.js").History} History */

/** The heaps differ in their dashes, as in the stylesheet, and not by colour alone. */
const HEAP_DASHES = [[], [7, 4], [2, 3], [9, 3, 2, 3]];
const INSET = 6;

/**
 * @param {History[]} histories
 * @param {number} share Of the timeline's width.
 */
export function momentAtShare(histories, share) {
    return Math.round(share * spanOf(histories));
}

/**
 * The timeline ends where the last allocator does.
 * @param {History[]} histories
 */
function spanOf(histories) {
    return Math.max(1, ...histories.map(({ failure, count }) => failure?.moment ?? count));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} words
 * @param {number} x
 * @param {number} y
 * @param {string} ink
 */
function label(pen, words, x, y, ink) {
    const half = pen.measureText(words).width / 2 + 2;
    const centre = Math.max(half, Math.min(pen.canvas.clientWidth - half, x));
    pen.textAlign = "center";
    pen.lineJoin = "round";
    pen.lineWidth = 4;
    pen.strokeStyle = "#fff";
    pen.strokeText(words, centre, y);
    pen.fillStyle = colour(ink);
    pen.fillText(words, centre, y);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {History[]} histories
 * @param {number} moment
 */
export function drawTimeline(canvas, histories, moment) {
    const { pen, width, height } = freshCanvas(canvas);
    const { trace } = histories[0];
    const span = spanOf(histories);
    const [top, bottom] = [1.15 * rem(), height - 3];
    const most = Math.max(1, ...histories.map(({ timeline }) => timeline.at(-1) ?? 0));
    const xOf = (/** @type {number} */ at) =>
        INSET + ((width - 2 * INSET) * Math.min(at, span)) / span;
    /** @type {(points: Float64Array, last: number, isArea: boolean) => Path2D} */
    const pathOf = (points, last, isArea) => {
        const path = new Path2D();
        for (let i = 0; i < points.length && (i - 1) * trace.timelineStep < last; i++) {
            const y = bottom - (bottom - top) * Math.min(1, points[i] / most);
            for (const edge of [-0.5, 0.5])
                path.lineTo(
                    xOf(Math.max(0, Math.min(last + 0.5, (i + edge) * trace.timelineStep))),
                    y,
                );
        }
        for (const at of isArea ? [last + 0.5, 0] : []) path.lineTo(xOf(at), bottom);
        return path;
    };
    pen.fillStyle = colour(histories.length > 1 ? "top" : "free");
    for (const history of histories) pen.fill(pathOf(history.timeline, history.count, true));
    pen.fillStyle = colour("payload");
    pen.fill(pathOf(trace.timeline, Math.max(...histories.map(({ count }) => count)), true));
    pen.lineWidth = 1.5;
    pen.strokeStyle = colour("ink");
    histories.forEach((history, i) => {
        pen.setLineDash(HEAP_DASHES[i]);
        pen.stroke(pathOf(history.timeline, history.count, false));
    });
    pen.setLineDash([]);
    pen.fillStyle = "#ffffffb0"; // over the requests that the page does not hold
    pen.fillRect(0, 0, trace.first > 0 ? xOf(trace.first) : 0, height);
    pen.fillRect(xOf(trace.last), 0, trace.last < span ? width : 0, height);

    const y = top / 2;
    const peak = Math.max(...histories.map((history) => history.peak));
    const failures = histories.flatMap(({ failure }) => failure ?? []);
    const peakWords = `▾ peak ${sizeWords(trace.timeline[Math.ceil(peak / trace.timelineStep)])}`;
    const shift = pen.measureText(peakWords).width / 2 - 3;
    if (failures.every(({ broken }) => Math.abs(xOf(broken) - xOf(peak)) > 10 * rem()))
        label(pen, peakWords, xOf(peak) + shift, y, "faint");
    for (const failure of failures) {
        pen.fillStyle = colour("alarm");
        pen.fillRect(
            xOf(failure.broken) - 1,
            top - 2,
            xOf(failure.moment) - xOf(failure.broken) + 2,
            4,
        );
        label(pen, "✕ broken", xOf(failure.broken), y, "alarm");
    }
    pen.fillStyle = "#fff";
    pen.fillRect(xOf(moment) - 2.5, top - 2, 5, height);
    pen.fillStyle = colour("ink");
    pen.fillRect(xOf(moment) - 1, top - 2, 2, height);
    pen.fill(new Path2D(`M ${xOf(moment)} ${bottom - 7} l 6 10 h -12 Z`));
    canvas.setAttribute("aria-valuenow", String(moment));
    canvas.setAttribute("aria-valuemax", String(trace.last));
    canvas.setAttribute("aria-valuetext", `request ${grouped(moment)}`);
}
