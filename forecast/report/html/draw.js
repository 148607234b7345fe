// `plots` has a figure for each element of the class "plot", in order.
const containers = [...document.querySelectorAll(".plot")];
const settings = { displayModeBar: false, showSendToCloud: false };

// In pixels: a printed column, one of three across, and a chart by year.
const PAPER = { width: 325, widthAcross: 215, height: 215 };

function forPaper(layout, container) {
  return {
    ...layout,
    width: container.closest(".across") ? PAPER.widthAcross : PAPER.width,
    height: layout.yaxis.type === "category" ? layout.height : PAPER.height,
    font: { ...layout.font, size: 10 },
  };
}

function draw(isPrinting) {
  return containers.map((container, number) => {
    // Plotly modifies the objects that it is given.
    const { data, layout } = structuredClone(plots[number]);
    return Plotly.newPlot(container, data, isPrinting ? forPaper(layout, container) : layout, {
      ...settings,
      responsive: !isPrinting,
    });
  });
}

// A browser allows no drawing once it has laid the page out for printing, so draw beforehand.
function fit(isPrinting) {
  draw(isPrinting);
  for (const folded of document.querySelectorAll("details")) {
    folded.open = isPrinting;
  }
}

Promise.all(draw(false)).then(() => document.body.setAttribute("data-drawn", containers.length));
addEventListener("beforeprint", () => fit(true));
addEventListener("afterprint", () => fit(false));
