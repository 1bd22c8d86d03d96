"""Bringing files in and out, and Undo."""

from functools import partial

from stdcm_ui.features.files import import_dialog
from stdcm_ui.features.files.file_bar import FileBar
from stdcm_ui.features.files.opening import open_files
from stdcm_ui.features.files.uploads import Uploads
from stdcm_ui.frame.downloads import Downloads
from stdcm_ui.frame.grid import Page


def install(page: Page) -> None:
    state = page.state
    downloads = Downloads(state)
    dialog = import_dialog.ImportDialog(state, downloads)
    uploads = Uploads(state, partial(open_files, state, dialog))
    files = FileBar(state, downloads)
    for view in (files, uploads, downloads):
        page.add("toolbar", view)
    page.add_mode(import_dialog.MODE, lambda _: dialog)
    page.add_key("Ctrl+O", "Open files", uploads.choose, group="What if")
    page.add_key("Ctrl+S", "Save the search", partial(files.on_save, "search"), group="What if")
