(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("comparison").textContent);
  const portraits = [...document.querySelectorAll(".portrait")];
  const SIDE = 600; // the longer side of a canvas
  const CELL = 10; // of the grid on which the morph's shifts are worked out
  const HEAT = [[255, 255, 255], [255, 208, 74], [232, 80, 30], [90, 10, 60]];
  let width, height, chosen, patches, face;

  const loaded = async (src) => {
    const image = Object.assign(new Image(), { src });
    await image.decode();
    return image;
  };
  const pen = (canvas, w = width, h = height) => Object.assign(canvas, { width: w, height: h }).getContext("2d");
  const pixelsOf = (image, w = image.naturalWidth, h = image.naturalHeight) => {
    const context = pen(document.createElement("canvas"), w, h);
    context.drawImage(image, 0, 0, w, h);
    return context.getImageData(0, 0, w, h);
  };
  const extent = (points, axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis])));

  // The shift from one shape to the other at each node of a grid: that of the landmarks nearby.
  function shifts(from, to) {
    const [left, right] = extent(from, 0), reach = (right - left) / 8, rows = [];
    for (let y = 0; y <= height + CELL; y += CELL) {
      const row = [];
      for (let x = 0; x <= width + CELL; x += CELL) {
        let total = 0.002, across = 0, down = 0;
        from.forEach(([u, v], i) => {
          const weight = (0.05 + ((u - x) ** 2 + (v - y) ** 2) / reach ** 2) ** -2;
          total += weight;
          across += weight * (to[i][0] - u);
          down += weight * (to[i][1] - v);
        });
        row.push([across / total, down / total]);
      }
      rows.push(row);
    }
    return rows;
  }

  function morph() {
    const t = byId("amount").value / 100, { field, pixels } = chosen, out = new ImageData(width, height);
    const lerp = (a, b, s) => a + (b - a) * s;
    const sample = (image, x, y, channel) => {
      x = Math.max(0, Math.min(width - 1.001, x));
      y = Math.max(0, Math.min(height - 1.001, y));
      const at = 4 * ((y | 0) * width + (x | 0)) + channel, below = at + 4 * width;
      return lerp(lerp(image[at], image[at + 4], x % 1), lerp(image[below], image[below + 4], x % 1), y % 1);
    };
    for (let y = 0, at = 0; y < height; y++) {
      const upper = field[(y / CELL) | 0], lower = field[((y / CELL) | 0) + 1];
      for (let x = 0; x < width; x++) {
        const i = (x / CELL) | 0, s = x / CELL - i;
        const shift = (k) => lerp(lerp(upper[i][k], upper[i + 1][k], s), lerp(lower[i][k], lower[i + 1][k], s), (y / CELL) % 1);
        const dx = shift(0), dy = shift(1);
        for (let channel = 0; channel < 3; channel++) {
          const first = sample(pixels[0], x - t * dx, y - t * dy, channel);
          out.data[at++] = lerp(first, sample(pixels[1], x + (1 - t) * dx, y + (1 - t) * dy, channel), t);
        }
        out.data[at++] = 255;
      }
    }
    pen(byId("morph")).putImageData(out, 0, 0);
  }

  function mapShape(image, from, to) {
    const context = pen(byId("shape-map"));
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(from, axis));
    const zoom = Math.max(1, Math.min(2, 0.75 * width / (right - left), 0.75 * height / (bottom - top)));
    context.setTransform(zoom, 0, 0, zoom, (width - zoom * (left + right)) / 2, (height - zoom * (top + bottom)) / 2);
    context.globalAlpha = 0.45;
    context.drawImage(image, 0, 0, width, height);
    const longest = Math.max(...from.map(([x, y], i) => Math.hypot(to[i][0] - x, to[i][1] - y)));
    const times = Math.max(1, Math.min(10, Math.round((right - left) / 9 / longest)));
    byId("enlarged").textContent = times;
    Object.assign(context, { globalAlpha: 1, strokeStyle: "#1a4fa0", lineWidth: 3 / zoom, lineCap: "round" });
    from.forEach(([x, y], i) => {
      const dx = times * (to[i][0] - x), dy = times * (to[i][1] - y), barb = Math.min(9 / zoom, Math.hypot(dx, dy) / 2);
      context.moveTo(x, y);
      for (const turn of [-0.5, 0.5]) {
        const angle = Math.atan2(dy, dx) + turn;
        context.lineTo(x + dx, y + dy);
        context.lineTo(x + dx - barb * Math.cos(angle), y + dy - barb * Math.sin(angle));
      }
    });
    context.stroke();
  }

  function mapColour(first, second) {
    const context = pen(byId("colour-map"));
    byId("levels").textContent = "?";
    if (!first || !second) return;
    const heat = new ImageData(face.width, face.height), apart = [];
    for (let at = 0; at < heat.data.length; at += 4) {
      const squares = [0, 1, 2].map((channel) => (first.data[at + channel] - second.data[at + channel]) ** 2);
      apart.push(face.data[at] / 255 * Math.sqrt(squares.reduce((a, b) => a + b) / 3));
    }
    const most = 10 * Math.ceil(Math.max(11, ...apart) / 10);
    byId("levels").textContent = most;
    apart.forEach((level, i) => {
      const place = 2.999 * level / most, [low, high] = HEAT.slice(place | 0);
      const shade = Math.min(1, 0.45 + (first.data[4 * i + 1] + second.data[4 * i + 1]) / 520);
      heat.data.set([...low.map((part, k) => shade * (part + (high[k] - part) * (place % 1))), 255], 4 * i);
    });
    const small = document.createElement("canvas"), scale = Math.min(width / face.width, height / face.height);
    pen(small, face.width, face.height).putImageData(heat, 0, 0);
    context.imageSmoothingQuality = "high";
    context.drawImage(small, (width - scale * face.width) / 2, (height - scale * face.height) / 2, scale * face.width, scale * face.height);
  }

  function judge(kind, test, same) {
    const [figure, words] = byId(kind).querySelectorAll("p");
    if (!test) {
      figure.textContent = "No test";
      words.textContent = same ? "Choose two different groups." : "Only the largest groups are compared.";
      return;
    }
    const [p, sizes, sentence] = test;
    figure.textContent = p;
    words.replaceChildren(Object.assign(document.createElement("b"), { textContent: sentence }), ` ${sizes}`);
  }

  function show() {
    const pair = ["first", "second"].map((id) => byId(id).selectedIndex), images = pair.map((i) => portraits[i]);
    const [from, to] = pair.map((i) => data.landmarks[i].map(([x, y]) => [x * width, y * height]));
    [byId("over").src, byId("under").src] = images.map((image) => image.src);
    chosen = { field: shifts(from, to), pixels: images.map((image) => pixelsOf(image, width, height).data) };
    morph();
    mapShape(images[0], from, to);
    mapColour(...pair.map((i) => patches[i]));
    const tests = data.tests[[...pair].sort((a, b) => a - b).join(" ")] ?? {};
    for (const kind of ["shape", "colour"]) judge(kind, tests[kind], pair[0] === pair[1]);
  }

  addEventListener("load", async () => {
    const { naturalWidth, naturalHeight } = portraits[0], scale = SIDE / Math.max(naturalWidth, naturalHeight);
    [width, height] = [naturalWidth, naturalHeight].map((side) => Math.max(2, Math.round(side * scale)));
    face = pixelsOf(await loaded(data.face));
    patches = {};
    for (const [i, src] of Object.entries(data.patches)) patches[i] = pixelsOf(await loaded(src));
    for (const id of ["first", "second"]) byId(id).addEventListener("change", show);
    byId("amount").addEventListener("input", morph);
    show();
  });
})();
