"""Messages are written for a terminal. On a page, their advice names the page's own controls."""

_IN_PAGE_WORDS = {
    "Run lotwatch run,": "Wait for the run to finish,",
    "Run lotwatch run.": "Wait for the run to finish.",
    "Run lotwatch verify": "Verify the store",
    "Sign with your own key: --key FILE": "Choose your own key file.",
    " A script can set LOTWATCH_KEY_PASSPHRASE.": "",
    "replace it with: lotwatch ingest --correct": "add a mended file.",
    "lotwatch status --xlsx FILE writes such a sheet.": "Download such a sheet below.",
    "lotwatch status lists": "The stockpile page lists",
    "lotwatch run issues": "the next run issues",
}


def in_page_words(message: str) -> str:
    for typed, shown in _IN_PAGE_WORDS.items():
        message = message.replace(typed, shown)
    return message
