"use strict";
// Draws the prefixes as nested tiles. Names reach the page only through textContent and title.
const root = JSON.parse(document.getElementById("tree").textContent);
const map = document.getElementById("treemap");
const measure = document.getElementById("measure");
const hues = [210, 28, 150, 275, 350, 52, 185, 95, 320, 240];
const headerHeight = 22, margin = 3, deepest = 2;

// The way from all keys down to the prefix that is shown.
let path = [root];

function formatSize(n) {
  let unit = 0;
  for (; n >= 999.95; unit++) n /= 1000;
  return unit ? `${n.toFixed(1)} ${" kMGTPE"[unit]}B` : `${n} B`;
}

const formatKeys = (n) => `${n.toLocaleString("en")} ${n === 1 ? "key" : "keys"}`;
const weight = (node) => node[measure.value];

function element(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

// Lays the nodes out in rows along the shorter side, each as long as that keeps its tiles nearer to square.
function squarify(nodes, box) {
  let { x, y, width, height } = box;
  const queue = nodes.filter(weight).sort((a, b) => weight(b) - weight(a));
  const scale = (width * height) / queue.reduce((sum, node) => sum + weight(node), 0);
  const area = (node) => weight(node) * scale;
  const placed = [];
  while (queue.length) {
    const side = Math.min(width, height);
    const worst = (sum, last) => Math.max((side * side * area(queue[0])) / (sum * sum), (sum * sum) / (side * side * area(last)));
    let count = 1, sum = area(queue[0]);
    while (count < queue.length && worst(sum + area(queue[count]), queue[count]) <= worst(sum, queue[count - 1])) {
      sum += area(queue[count++]);
    }
    const thickness = sum / side, upright = width >= height;
    let along = 0;
    for (const node of queue.splice(0, count)) {
      const length = area(node) / thickness;
      placed.push(upright ? { node, x, y: y + along, width: thickness, height: length } : { node, x: x + along, y, width: length, height: thickness });
      along += length;
    }
    if (upright) [x, width] = [x + thickness, width - thickness];
    else [y, height] = [y + thickness, height - thickness];
  }
  return placed;
}

function drawTile(parent, box, trail, hue) {
  const { node } = box, depth = trail.length - 1;
  const tile = element(parent, "div", "");
  const name = node.name || "other keys";
  const share = `${((100 * weight(node)) / weight(root)).toFixed(1)}%`;
  const nested = Boolean(node.children) && depth < deepest && box.width > 70 && box.height > 60;
  tile.className = `tile${node.name ? "" : " rest"}${nested ? "" : " leaf"}`;
  tile.style.cssText = `left:${box.x}px;top:${box.y}px;width:${box.width}px;height:${box.height}px;--hue:${hue};--depth:${depth}`;
  tile.title = `${name}\n${formatKeys(node.keys)}, ${share}\n${formatSize(node.memory)} of memory, ${formatSize(node.size)} in the dump`;
  if (box.width > 36 && box.height > 20) {
    const label = element(tile, "p", "");
    element(label, "b", name);
    if (box.height > 38) label.append(`${measure.value === "keys" ? formatKeys(node.keys) : formatSize(weight(node))}${box.width > 130 ? ` · ${share}` : ""}`);
  }
  if (node.children) {
    const zoom = (event) => {
      event.stopPropagation();
      show([...path, ...trail]);
    };
    Object.assign(tile, { role: "button", tabIndex: 0, onclick: zoom, onkeydown: (event) => event.key === "Enter" && zoom(event) });
  }
  if (nested) {
    const inside = { x: margin, y: headerHeight, width: box.width - 2 * margin - 2, height: box.height - headerHeight - margin - 2 };
    for (const child of squarify(node.children, inside)) drawTile(tile, child, [...trail, child.node], hue);
  }
}

function show(newPath) {
  path = newPath;
  const nav = document.getElementById("path"), node = path.at(-1);
  nav.replaceChildren();
  path.forEach((step, i) => {
    Object.assign(element(nav, "button", i ? step.name : "all keys"), { disabled: step === node, onclick: () => show(path.slice(0, i + 1)) });
  });
  map.replaceChildren();
  const nodes = node.children ?? [node];
  for (const box of squarify(nodes, { x: 0, y: 0, width: map.clientWidth, height: map.clientHeight })) {
    drawTile(map, box, [box.node], hues[nodes.indexOf(box.node) % hues.length]);
  }
}

if (map) {
  measure.onchange = window.onresize = () => show(path);
  show(path);
}
