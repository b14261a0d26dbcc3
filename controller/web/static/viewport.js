// Panning, zooming and tapping. A point (x, y) of the field is drawn at (x, y) * scale + offset.

const LARGEST_SCALE = 3;
const MARGIN = 12;
const TAP_SLOP = 8;

export class Viewport {
  constructor(node, onChange, onTap) {
    Object.assign(this, { node, onChange, scale: 1, x: 0, y: 0, isWhole: true });
    this.field = { width: 1, height: 1 };
    this.pointers = new Map();
    new ResizeObserver(() => this.zoom(this.isWhole ? 0 : 1)).observe(node);
    node.onpointerdown = (event) => this.press(event);
    node.onpointermove = (event) => this.drag(event);
    node.onpointerup = node.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    node.onclick = (event) => this.travel < TAP_SLOP && onTap(...this.toField(...this.place(event)));
    node.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  show(width, height) {
    this.field = { width, height };
    this.zoom(0);
  }

  toField(x, y) {
    return [(x - this.x) / this.scale, (y - this.y) / this.scale];
  }

  /** The part of the field in sight: left, top, right, bottom. */
  get sight() {
    return [...this.toField(0, 0), ...this.toField(this.width, this.height)];
  }

  zoom(factor, x = this.width / 2 || 0, y = this.height / 2 || 0) {
    const { width, height } = this.node.getBoundingClientRect();
    if (!width) return;
    Object.assign(this, { width, height });
    const fits = Math.min((width - 2 * MARGIN) / this.field.width, (height - 2 * MARGIN) / this.field.height);
    const least = Math.min(fits, LARGEST_SCALE / 2);
    const scale = Math.max(least, Math.min(LARGEST_SCALE, this.scale * factor));
    const [fieldX, fieldY] = this.toField(x, y);
    this.scale = scale;
    this.isWhole = scale === least;
    this.moveTo(x - fieldX * scale, y - fieldY * scale);
  }

  /** Near the top, since a valve's panel covers the bottom of a phone's screen. */
  bringIntoSight(x, y, scale) {
    this.zoom(Math.max(1, scale / this.scale));
    this.moveTo(this.width / 2 - x * this.scale, this.height / 3 - y * this.scale);
  }

  moveTo(x, y) {
    const keep = (offset, size, room) => {
      const slack = this.isWhole ? 0 : room / 3;
      if (size + 2 * slack <= room) return (room - size) / 2;
      return Math.min(slack, Math.max(room - size - slack, offset));
    };
    this.x = keep(x, this.field.width * this.scale, this.width);
    this.y = keep(y, this.field.height * this.scale, this.height);
    // With the whole field in sight there is nothing to pan, so a finger scrolls the page.
    this.node.classList.toggle("zoomed", !this.isWhole);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.onChange();
    });
  }

  place(event) {
    const { left, top } = this.node.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  press(event) {
    this.travel = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, this.place(event));
    this.node.setPointerCapture(event.pointerId);
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    const after = this.place(event);
    const other = [...this.pointers.values()].find((point) => point !== before);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.pointers.set(event.pointerId, after);
    this.travel += apart(before, after);
    const share = 1 / this.pointers.size;
    this.moveTo(this.x + share * (after[0] - before[0]), this.y + share * (after[1] - before[1]));
    if (other) {
      const factor = apart(after, other) / Math.max(1, apart(before, other));
      this.zoom(factor, (after[0] + other[0]) / 2, (after[1] + other[1]) / 2);
    }
  }

  wheel(event) {
    if (this.isWhole && event.deltaY > 0) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), ...this.place(event));
  }
}
