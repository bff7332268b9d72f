for (const heading of document.querySelectorAll("thead th:has(button)")) {
  heading.addEventListener("click", () => {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const body = heading.closest("table").tBodies[0];
    const compare = (upper, lower) => {
      const [a, b] = [upper, lower].map((row) => row.cells[heading.cellIndex]);
      if (heading.cellIndex === 0) {
        return direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
      }
      // Empty cells stay at the bottom in both directions.
      if (!a.dataset.key || !b.dataset.key) return !a.dataset.key - !b.dataset.key;
      return direction * (a.dataset.key - b.dataset.key);
    };
    body.append(...[...body.rows].sort(compare));
  });
}
