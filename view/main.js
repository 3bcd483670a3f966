// Unpacks the page's data, and starts the viewer.
import { connectControls } from "./controls.js";
import { find } from "./dom.js";
import { hasReadableHeads, loadVariables } from "./heads.js";
import { loadHistory } from "./history.js";
import { keepAddress } from "./state.js";
import { loadTrace } from "./trace.js";
import { Viewer } from "./viewer.js";

/**
 * @param {import("./data.js").HistoryData} data
 * @param {import("./trace.js").Trace} trace
 */
async function openHistory(data, trace) {
    const variables = data.variables && (await loadVariables(data.variables));
    const history = await loadHistory(data, trace, variables);
    history.hasHeads = hasReadableHeads(history);
    return history;
}

async function start() {
    /** @type {import("./data.js").PageData} */
    const data = JSON.parse(find("#data", HTMLScriptElement).text);
    const trace = await loadTrace(data.trace);
    const histories = await Promise.all(data.histories.map((each) => openHistory(each, trace)));
    const viewer = new Viewer(histories);
    document.title = `${histories.map(({ name }) => name).join(", ")} on ${trace.name}`;
    find("#trace", HTMLElement).textContent = trace.name;
    find("#version", HTMLElement).textContent = data.version;
    find("#panels", HTMLElement).append(...viewer.panels.map(({ element }) => element));
    const { classList } = document.body;
    classList.toggle("several", histories.length > 1);
    const fails = histories.some(({ failure }) => failure);
    classList.toggle("no-code", histories.length > 2 && !fails);
    classList.toggle("no-source", !data.hasSource);
    const lists = Math.max(...histories.map(({ walk }) => walk?.listCount ?? 0));
    classList.toggle("no-lists", lists === 0);
    classList.toggle("one-list", lists === 1 && histories.length === 1);
    classList.toggle("no-failure", !fails);
    classList.remove("loading");
    connectControls(viewer);
    viewer.openAddress();
    addEventListener("popstate", () => {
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
