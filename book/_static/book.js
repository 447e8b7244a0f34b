// A link into a folded appendix opens it.
function unfoldTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const fold = target?.closest("details.appendix");
  if (fold) {
    fold.open = true;
    target.scrollIntoView();
  }
}

addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
