for (const plot of document.querySelectorAll(".plot")) {
  const figure = JSON.parse(plot.nextElementSibling.textContent);
  Plotly.newPlot(plot, figure.data, figure.layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: {format: "svg"},
  });
}

// A click on a heading sorts by it: numbers by size, text naturally, and blanks last.
for (const heading of document.querySelectorAll("th")) {
  const sort = () => {
    const body = heading.closest("table").tBodies[0];
    const rising = heading.ariaSort !== "ascending";
    const text = (row) => row.cells[heading.cellIndex].textContent.replace(/^–$/, "");
    const size = (row) => Number(text(row).replaceAll(",", ""));
    const order = (a, b) => size(a) - size(b) || text(a).localeCompare(text(b), "en", {numeric: true});
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = rising ? "ascending" : "descending";
    body.append(...[...body.rows].sort((a, b) => !text(a) - !text(b) || (rising ? 1 : -1) * order(a, b)));
  };
  heading.tabIndex = 0;
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sort());
}
