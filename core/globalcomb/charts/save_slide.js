// Draws a figure from `on_slide` with the page's own Plotly and hands it to the browser as a file.
async function saveSlide(figure, format, name) {
  try {
    const { width, height } = figure.layout;
    const image = await window.Plotly.toImage(figure, { format, width, height, scale: 2 });
    const content = image.slice(image.indexOf(",") + 1);
    const file =
      format === "svg"
        ? new Blob([decodeURIComponent(content)], { type: "image/svg+xml" })
        : new Blob([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], { type: "image/png" });
    const link = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(file),
      download: `${name}.${format}`,
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    alert(`The picture could not be made. Reload the page and try again. (${error.message})`);
  }
}
