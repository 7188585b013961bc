// What a reader could not use on this page: sideways scrolling, a control out of reach, a number split over lines.
() => {
  const found = [], width = document.documentElement.clientWidth;
  const closed = [...document.querySelectorAll("details:not([open])")];
  for (const each of closed) each.open = true;
  const isShown = (element) => element.checkVisibility() && !element.closest(".unseen, .skip");
  const named = (element) => element.outerHTML.slice(0, 90);
  if (document.documentElement.scrollWidth > width) found.push("scrolls sideways");

  for (const control of [...document.querySelectorAll("a[href], button, input, select, textarea, summary")].filter(isShown)) {
    control.scrollIntoView({ block: "center" });
    const boxes = [...control.getClientRects()].filter((box) => box.width);
    const isInside = boxes.every((box) => box.left > -1 && box.right < width + 1);
    const canBeHit = boxes.some((box) => {
      const top = document.elementFromPoint(box.left + box.width / 2, (Math.max(box.top, 0) + Math.min(box.bottom, innerHeight)) / 2);
      return control.contains(top) || top?.closest("label")?.control === control;
    });
    if (!(isInside && canBeHit)) found.push(`hides ${named(control)}`);
  }

  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  for (let text; (text = texts.nextNode()); ) {
    if (!isShown(text.parentElement) || text.parentElement.closest("textarea")) continue;
    // Digits inside an address or a key are no number.
    for (const { 0: number, index } of text.data.matchAll(/(?<![^\s(–+-])\d(?:[\d:.,]*\d)?(?![^\s%°.,:)–])/g)) {
      range.setStart(text, index);
      range.setEnd(text, index + number.length);
      const boxes = [...range.getClientRects()].filter((box) => box.width);
      const isWhole = boxes.every((box) => Math.abs(box.top - boxes[0].top) < 2 && box.left > -1 && box.right < width + 1);
      if (!isWhole) found.push(`breaks ${number} in ${named(text.parentElement)}`);
    }
  }
  for (const each of closed) each.open = false;
  scrollTo(0, 0);
  return found.slice(0, 4);
}
