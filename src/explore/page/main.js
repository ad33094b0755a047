// Joins the explorer to its views.
import { DiagramView } from "./diagram-view.js";
import { byId, input, say } from "./dom.js";
import { Editor } from "./editor.js";
import { Explorer } from "./explorer.js";
import { Exports } from "./exports.js";
import { Inspector } from "./inspector.js";
import { MapView } from "./map-view.js";
import { showNotices } from "./notices.js";
import { Parameters } from "./parameters.js";
import { showPoints } from "./points-table.js";
import { SavedView } from "./saved-view.js";
import { spotOf } from "./spots.js";
import { start } from "./start.js";
import { Toolbar, shownVariable } from "./toolbar.js";

const explorer = new Explorer(scheduleRender, rebuild);
const diagramView = new DiagramView(explorer);
const mapView = new MapView(explorer);
const savedView = new SavedView(start.result);
const toolbar = new Toolbar(explorer, resetZoom);
const parameters = new Parameters(explorer);
const inspector = new Inspector(explorer);
const editor = new Editor(explorer);
const exported = new Exports(explorer, view, () => editor.save());
let isScheduled = false;
/** The names along the axes, for which a zoom was chosen. */
let axes = "";

const zoomable = () => (explorer.tab === "map" ? mapView : diagramView);

function view() {
  return explorer.tab === "saved" ? savedView : zoomable();
}

function resetZoom() {
  diagramView.navigator.zoom = mapView.navigator.zoom = undefined;
  scheduleRender();
}

function applyPreset() {
  explorer.applyPreset(input("preset").value);
  resetZoom();
}

function rebuild() {
  const { stem, model } = explorer.session;
  const comment = /^\s*#(?!:)(.*)/.exec(model.text)?.[1].trim();
  document.title = `${start.title ?? stem} · bifex`;
  say("model-name", start.title ?? stem);
  say("model-comment", comment ?? "");
  toolbar.rebuild();
  parameters.rebuild();
  const newAxes = String([shownVariable(model), ...explorer.ranges.map((range) => range.name)]);
  if (newAxes !== axes) resetZoom();
  axes = newAxes;
}

/** Changes that come together are drawn once. */
function scheduleRender() {
  if (!isScheduled) queueMicrotask(render);
  isScheduled = true;
}

function render() {
  const { tab, diagram, map, spot, mapPoint, session } = explorer;
  const shown = shownVariable(session.model);
  isScheduled = false;
  toolbar.update();
  parameters.update();
  view().draw();
  if (tab === "map") showPoints(map, shown, mapPoint, (point) => explorer.chooseOnMap(point));
  else
    showPoints(
      diagram,
      shown,
      spot?.point,
      (point) => diagram && explorer.choose(spotOf(diagram, point)),
    );
  showNotices(explorer, { diagram, map, saved: start.result }[tab]);
  if (tab !== "saved") inspector.update();
  exported.update();
  input("zoom-reset").disabled = !zoomable().navigator.zoom;
}

document.body.classList.toggle("offline", !start.live);
byId("zoom-in").onclick = () => zoomable().navigator.zoomBy(1);
byId("zoom-out").onclick = () => zoomable().navigator.zoomBy(-1);
byId("zoom-reset").onclick = resetZoom;
byId("preset").onchange = applyPreset;
byId("reset").onclick = () => {
  input("preset").value = "";
  applyPreset();
};
// Nothing is written to the model's file, so an edited text lives in this page alone.
addEventListener("beforeunload", (event) => {
  if (editor.isUnsaved) event.preventDefault();
});
rebuild();
explorer.open();
