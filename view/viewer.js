// Holds the state, changes it as the controls ask, and has every part of the page drawn from it.
import { clamp } from "./data.js";
import { find, grouped } from "./dom.js";
import { heapSizeAt } from "./history.js";
import { drawInspector, inspectedCell } from "./inspector.js";
import { blockAround, endOfHeap } from "./heap.js";
import { SHORTEST_ROW, wholeRow } from "./map.js";
import { Panel } from "./panel.js";
import { drawSource } from "./source.js";
import { leaveAddress, readAddress, writeAddress } from "./state.js";
import { drawSuspects } from "./suspects.js";
import { drawTimeline } from "./timeline.js";
import { NO_ROW, callOf, rowAt } from "./trace.js";

/** @typedef {import("./history.js").History} History */
/** @typedef {import("./state.js").State} State */
/** @typedef {import("./state.js").Zoom} Zoom */

const FEW_REQUESTS = 100; // A trace this short is one to follow from its start, word by word.
const BLOCKS_IN_ROW = 12;
const ZOOM_STEP = 4;

/** @param {string} id */
const byId = (id) => find(`#${id}`, HTMLElement);

export class Viewer {
    /** @param {History[]} histories */
    constructor(histories) {
        this.histories = histories;
        this.trace = histories[0].trace;
        this.size = Math.max(
            1,
            ...histories.map((history) => heapSizeAt(history, this.trace.last)),
        );
        this.panels = histories.map((history) => new Panel(history, this.size, this));
        this.state = this.opening();
        const sizes = this.trace.sizes.filter((size) => size > 0).sort();
        const usual = BLOCKS_IN_ROW * ((sizes[sizes.length >> 1] ?? 0) + 16);
        /** The bytes in a row at which a usual block has room for its name. */
        this.blockRow = clamp(
            2 ** Math.round(Math.log2(usual)),
            SHORTEST_ROW,
            wholeRow(this.size) / 2,
        );
    }

    /** @returns {State} */
    opening() {
        const { first, last, count } = this.trace;
        const failing = this.histories.findIndex(({ failure }) => failure !== undefined);
        const { failure, peak, stores, walk } = this.histories[Math.max(0, failing)];
        const isShort = count <= FEW_REQUESTS;
        const start = (stores?.first ?? walk?.first ?? 0) + 1;
        const moment = clamp(failure?.broken ?? (isShort || start > 1 ? start : peak), first, last);
        const zoom = failure !== undefined || isShort ? "words" : "heap";
        return {
            moment,
            zoom,
            panel: Math.max(0, failing),
            picked: undefined,
            line: undefined,
            wholeFile: false,
        };
    }

    get panel() {
        return this.panels[this.state.panel];
    }

    openAddress() {
        const { state, from, file, line } = readAddress(this.opening());
        const zoom = typeof state.zoom === "number" ? this.nearestZoom(state.zoom) : state.zoom;
        const panel = Math.min(state.panel, this.histories.length - 1);
        const { stores, failure } = this.histories[panel];
        const places = [stores?.places, failure?.suspects, failure?.damagedBy].flat();
        const place = places.find((each) => each?.file === file && each.line === line);
        this.update({ ...state, zoom, panel, line: place });
        if (from === undefined) return;
        this.panel.picture.top = from;
        this.redraw();
    }

    /**
     * Changes the state, and brings the picked or changed bytes into view.
     * @param {Partial<State>} change
     */
    update(change) {
        const state = Object.assign(this.state, change);
        state.moment = clamp(state.moment, this.trace.first, this.trace.last);
        for (const panel of this.panels) panel.prepare(state, this.pickedIn(panel));
        for (const panel of this.panels)
            if (panel === this.panel || "moment" in change || "zoom" in change)
                panel.picture.reveal(panel.scene, this.pickedIn(panel) ?? panel.scene.focus);
        if (!("line" in change) && ("picked" in change || "moment" in change))
            state.line = this.pickedWriter();
        this.drawHeading();
        const failing = [this.panel, ...this.panels].find(({ history }) => history.failure);
        drawSuspects(byId("suspects"), (failing ?? this.panel).scene, this);
        drawInspector(byId("inspector"), this.panel.scene, state.picked, this);
        drawSource(byId("source"), this.panel.scene, state, this);
        this.redraw();
    }

    /** The line that wrote the picked word. */
    pickedWriter() {
        const { picked } = this.state;
        if (picked === undefined) return undefined;
        return inspectedCell(this.panel.scene, picked)?.word?.calls[0];
    }

    /** @param {Panel} panel */
    pickedIn(panel) {
        return panel === this.panel ? this.state.picked : undefined;
    }

    redraw() {
        for (const panel of this.panels) panel.draw(this.pickedIn(panel));
        drawTimeline(find("#timeline", HTMLCanvasElement), this.histories, this.state.moment);
        writeAddress(this.state, this.panel.picture.shown().start);
    }

    drawHeading() {
        const { moment, zoom, wholeFile } = this.state;
        const row = rowAt(this.trace, moment);
        find("#request", HTMLInputElement).value = String(moment);
        byId("count").textContent = `of ${grouped(this.trace.count)}`;
        byId("call").textContent = callOf(this.trace, row);
        byId("line").textContent = row === NO_ROW ? "" : `trace line ${this.trace.lines[row]}`;
        byId("source-name").textContent =
            this.panel.history.files[0]?.name ?? this.panel.history.name;
        const pressed = {
            heap: zoom === "heap",
            blocks: typeof zoom === "number",
            words: zoom === "words",
            file: wholeFile,
        };
        for (const [name, isOn] of Object.entries(pressed))
            find(`[data-command=${name}]`, HTMLElement).setAttribute("aria-pressed", String(isOn));
        for (const panel of this.panels)
            panel.element.classList.toggle("active", panel === this.panel);
    }

    /** @param {number} moment */
    go(moment) {
        this.say("");
        this.update({ moment });
    }

    /** @param {number} moment */
    follow(moment) {
        if (moment !== this.state.moment) leaveAddress();
        this.go(moment);
    }

    /**
     * Goes to the nearest moment, in one direction, at which something happened to any heap.
     * @param {(history: History, moment: number) => boolean} happened
     * @param {number} direction
     * @param {string} otherwise
     */
    seek(happened, direction, otherwise) {
        const { first, last } = this.trace;
        for (let at = this.state.moment + direction; at >= first && at <= last; at += direction)
            if (this.histories.some((history) => happened(history, at))) return this.go(at);
        return this.say(otherwise);
    }

    /** @param {string} words Why a key did nothing. */
    say(words) {
        byId("remark").textContent = words;
    }

    /**
     * @param {History} history
     * @param {number | undefined} picked
     */
    pick(history, picked) {
        this.update({ panel: this.histories.indexOf(history), picked });
    }

    /**
     * Picks the next or the last block, or cell.
     * @param {number} direction
     * @param {boolean} byBlock
     */
    pickBeside(direction, byBlock) {
        const { scene, history } = this.panel;
        const cell = inspectedCell(scene, this.state.picked);
        if (cell === undefined) return;
        const here = byBlock ? cell.block : cell;
        const step = direction > 0 ? here.end : here.start - 1;
        const offset = clamp(
            this.state.picked === undefined ? here.start : step,
            0,
            endOfHeap(scene.heap) - 1,
        );
        this.pick(
            history,
            (byBlock ? blockAround(scene.heap, offset) : inspectedCell(scene, offset))?.start,
        );
    }

    /**
     * @param {number} rowBytes
     * @returns {Zoom}
     */
    nearestZoom(rowBytes) {
        const power = 2 ** Math.round(Math.log2(rowBytes));
        return power >= wholeRow(this.size) ? "heap" : Math.max(SHORTEST_ROW, power);
    }

    /** @param {number} direction Positive to go closer. */
    zoomBy(direction) {
        const { zoom } = this.state;
        const rowBytes = typeof zoom === "number" ? zoom : wholeRow(this.size);
        const closest = Math.max(SHORTEST_ROW, this.blockRow / ZOOM_STEP);
        if (direction > 0 && (zoom === "words" || rowBytes <= closest))
            this.update({ zoom: "words" });
        else if (direction > 0)
            this.update({ zoom: this.nearestZoom(Math.max(closest, rowBytes / ZOOM_STEP)) });
        else
            this.update({
                zoom: this.nearestZoom(zoom === "words" ? closest : rowBytes * ZOOM_STEP),
            });
    }

    /** @param {number} rows */
    scroll(rows) {
        this.panel.picture.scroll(this.panel.scene, rows);
        this.redraw();
    }

    /**
     * @param {History} history
     * @param {import("./data.js").Place} line
     */
    showLine(history, line) {
        const panel = this.histories.indexOf(history);
        this.update({ panel, picked: this.pickedIn(this.panels[panel]), line });
    }

    /** @param {string} report */
    showReport(report) {
        find("#report pre", HTMLElement).textContent = report;
        find("#report", HTMLDialogElement).showModal();
    }
}
