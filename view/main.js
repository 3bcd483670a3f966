// Unpacks the page's data, and starts the viewer.
import { connectControls } from "./controls.js";
import { find } from "./dom.js";
import { loadHeap } from "./heap.js";
import { keepAddress } from "./state.js";
import { loadTrace } from "./trace.js";
import { Viewer } from "./viewer.js";

async function start() {
    /** @type {import("./data.js").PageData} */
    const data = JSON.parse(find("#data", HTMLScriptElement).text);
    const trace = await loadTrace(data.trace);
    const heaps = await Promise.all(data.heaps.map((heap) => loadHeap(heap, trace)));
    const viewer = new Viewer(heaps);
    document.title = `${heaps.map(({ name }) => name).join(", ")} on ${trace.name}`;
    find("#trace", HTMLElement).textContent = trace.name;
    find("#version", HTMLElement).textContent = data.version;
    find("#panels", HTMLElement).append(...viewer.panels.map(({ element }) => element));
    const { classList } = document.body;
    classList.toggle("several", heaps.length > 1);
    classList.toggle("no-code", heaps.length > 2);
    classList.toggle("no-source", !data.hasSource);
    const lists = Math.max(...heaps.map(({ walk }) => walk?.listCount ?? 0));
    classList.toggle("no-lists", lists === 0);
    classList.toggle("one-list", lists === 1 && heaps.length === 1);
    classList.toggle("no-failure", !heaps.some(({ failure }) => failure));
    classList.remove("loading");
    connectControls(viewer);
    viewer.openAddress();
    addEventListener("hashchange", () => {
        keepAddress();
        viewer.openAddress();
    });
    addEventListener("resize", () => viewer.update({ zoom: viewer.state.zoom }));
}

start().catch((error) => {
    document.body.classList.add("loading");
    find("#waiting", HTMLElement).textContent =
        `This page cannot start. It needs a browser from 2023 or later. (${error})`;
    throw error;
});
