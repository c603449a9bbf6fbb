// Takes a picture over the DevTools protocol. The instance uses it on a headless tab, and the extension on the user's.
import type { Shot, ShotOptions } from './protocol.ts';

/** Models refuse larger images in a long conversation. */
const MAX_SIDE = 2_000;
/** Some clients refuse a result of a megabyte. */
const MAX_BASE64_CHARS = 900_000;
/** Any more of a page would be scaled until nothing could be read. */
const MAX_PAGE_SIDE = 8_000;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Camera {
  /** Pixels of the picture for each CSS pixel. */
  pixelRatio: number;
  /** The selected element, in the viewport's coordinates. */
  box: Box | undefined;
  layoutMetrics(): Promise<{
    cssContentSize: Box;
    cssVisualViewport: { pageX: number; pageY: number; clientWidth: number; clientHeight: number };
  }>;
  capture(parameters: {
    format: ShotOptions['format'];
    quality?: number;
    clip: Box & { scale: number };
    captureBeyondViewport: boolean;
  }): Promise<{ data: string }>;
}

export async function capture(camera: Camera, options: ShotOptions): Promise<Shot> {
  const { format, quality, full_page } = options;
  const whole = await areaOf(camera, full_page);
  const area = {
    ...whole,
    width: Math.min(whole.width, MAX_PAGE_SIDE),
    height: Math.min(whole.height, MAX_PAGE_SIDE),
  };
  let scale = Math.min(1, MAX_SIDE / Math.max(area.width, area.height));
  for (;;) {
    const { data } = await camera.capture({
      format,
      quality: format === 'png' ? undefined : quality,
      clip: { ...area, scale: scale / camera.pixelRatio },
      captureBeyondViewport: full_page || camera.box !== undefined,
    });
    if (data.length > MAX_BASE64_CHARS) {
      scale *= 0.9 * Math.sqrt(MAX_BASE64_CHARS / data.length);
      continue;
    }
    const facts = [
      `${Math.round(area.width * scale)}×${Math.round(area.height * scale)}`,
      scale < 1 && `scaled to ${Math.round(100 * scale)}%`,
      area.height < whole.height &&
        `the top ${area.height} of ${Math.round(whole.height)} px (a selector shows the rest)`,
    ];
    return { data, description: facts.filter(Boolean).join(', ') };
  }
}

/** In the page's own coordinates. */
async function areaOf({ box, layoutMetrics }: Camera, isFullPage: boolean): Promise<Box> {
  const { cssContentSize, cssVisualViewport: seen } = await layoutMetrics();
  if (box) return { ...box, x: box.x + seen.pageX, y: box.y + seen.pageY };
  return isFullPage
    ? cssContentSize
    : { x: seen.pageX, y: seen.pageY, width: seen.clientWidth, height: seen.clientHeight };
}
