// Where a day's work covers a small part of the farm, the map opens on the work.
const reaches = statuses.map((status) => boxOf(status.dataset.box));
const [west, north] = [0, 1].map((axis) => Math.min(...reaches.map((box) => box[axis])));
const [east, south] = [0, 1].map((axis) => Math.max(...reaches.map((box) => box[axis] + box[axis + 2])));
if (reaches.length && Math.min(whole[2] / (east - west), whole[3] / (south - north)) > 1.4) {
  zoomTo([west, north, east - west, south - north]);
}
