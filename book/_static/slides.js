// MathJax loads next. Once it has set the mathematics, shrink any slide that overflows, and start.
const SIZE = { width: 1280, height: 720 };

function fit(sheet) {
  sheet.parentElement.style.cssText = `display: block; width: ${SIZE.width}px`;
  const overflows = () => sheet.scrollHeight > SIZE.height || sheet.scrollWidth > SIZE.width;
  for (let percent = 100; percent > 50 && overflows(); percent -= 4) {
    sheet.style.fontSize = `${percent}%`;
  }
  sheet.parentElement.style.cssText = "";
}

window.MathJax = {
  chtml: { matchFontHeight: false },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      await document.fonts.ready;
      document.querySelectorAll(".sheet").forEach(fit);
      Reveal.initialize({ ...SIZE, hash: true, center: false, slideNumber: true, transition: "none" });
    },
  },
};
