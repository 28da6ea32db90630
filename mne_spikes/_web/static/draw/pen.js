// The few strokes that all drawings are made of.

export const INK = "#1a1a1a", FAINT = "#56616d", PEAK = "#c0392b", NOTE = "#7b4fb8";

export class Pen {
  /** Clear a canvas, and size it for the screen. @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.font = "11px system-ui, sans-serif";
  }

  /** @param {string} colour @param {number} alpha @param {[number, number, number, number]} place */
  box(colour, alpha, ...place) {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha }).fillRect(...place);
    this.context.globalAlpha = 1;
  }

  /**
   * @param {string} text @param {number} x @param {number} y
   * @param {CanvasTextAlign} align @param {number} [most] The widest that it may be.
   */
  write(text, x, y, colour = FAINT, align = "left", most = undefined) {
    Object.assign(this.context, { fillStyle: colour, textAlign: align }).fillText(text, x, y, most);
  }

  /**
   * Draw a line that breaks at NaN. A canvas counts downwards, so negative is up.
   * @param {ArrayLike<number>} values @param {(n: number) => number} x
   * @param {number} y @param {number} scale @param {string} colour
   */
  trace(values, x, y, scale, colour, lineWidth = 0.8) {
    const context = Object.assign(this.context, { strokeStyle: colour, lineWidth });
    context.beginPath();
    for (let n = 0; n < values.length; n++) {
      context[Number.isNaN(values[n - 1]) ? "moveTo" : "lineTo"](x(n), y + values[n] * scale);
    }
    context.stroke();
  }
}
