// Following a live capture. The server sends the whole report whenever it has changed.

function follow() {
  const events = new EventSource('events');
  showLive(report.live.ended ? 'ended' : 'live');
  // Drawing again between a press and its release would swallow the click.
  let pressed = false, waiting;
  function take() {
    if (pressed || !waiting) return;
    load(waiting);
    waiting = undefined;
    showLive(report.live.ended ? 'ended' : 'live');
    draw();
  }
  addEventListener('pointerdown', () => { pressed = true; });
  for (const type of ['pointerup', 'pointercancel', 'blur']) addEventListener(type, () => { pressed = false; setTimeout(take); });
  events.onmessage = event => {
    waiting = JSON.parse(event.data);
    if (waiting.live.ended) events.close();
    take();
  };
  events.onerror = () => showLive('lost');
}

function showLive(state) {
  const frames = count(sum(report.captures, c => c.frames), 'frame');
  const status = byId('live');
  status.hidden = false;
  status.dataset.state = state;
  fill(status, {live: `● Live · ${frames}`, ended: `■ Ended · ${frames}`, lost: '⚠ Not connected'}[state]);
}

function latestSection(live) {
  const latest = (live.latest ?? []).filter(e => !place.mobile || e.mobile === place.mobile).toReversed();
  return latest.length > 0 && section('Latest messages', table('latest', [
    {title: 'Time, s', number: true, cell: e => e.time.toFixed(3)},
    {title: 'Frame', number: true, cell: e => frameLink(report.captures[0]?.file, e.frame)},
    {title: 'Mobile', cell: e => e.mobile},
    {title: 'Direction', cell: e => h('span.whole', e.from === 'ms' ? 'Uplink' : 'Downlink')},
    {title: 'Message', wide: true, cell: e => [e.text, e.details && h('span.faint', ' ' + e.details)]},
    {title: 'Channel', cell: e => e.channel},
  ], latest, 10));
}
