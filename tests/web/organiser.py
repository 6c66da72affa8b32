"""What an organiser does on the page, by the words that she sees there."""

from dataclasses import dataclass
from pathlib import Path

import fairmatch
from tests.support import JARGON

_FAULTS = """() => {
  const controls = [...document.querySelectorAll("input:not([type=hidden]), select, textarea")];
  const ids = [...document.querySelectorAll("[id]")].map((element) => element.id);
  const end = (element) => element.getBoundingClientRect().right;
  const menus = [...document.querySelectorAll(".roles select")];
  return [
    ...menus.filter((m) => end(m) > end(m.parentElement)).map((m) => `clipped: ${m.name}`),
    ...controls.filter((c) => !c.labels.length && !c.ariaLabel).map((c) => `no label: ${c.name}`),
    ...ids.filter((id, at) => ids.indexOf(id) < at).map((id) => `twice: ${id}`),
    ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the window"] : []),
  ];
}"""


@dataclass
class Organiser:
    page: object
    folder: Path

    @property
    def market(self):
        """As the command line would read it now."""
        return fairmatch.Round(self.folder).market

    @property
    def error(self):
        return self.page.locator("#error").inner_text()

    def settle(self):
        """Waits for the server's answer, and checks the screen that it gave."""
        self.page.wait_for_selector('body:not([aria-busy="true"])')
        assert not self.page.evaluate(_FAULTS)
        assert not JARGON.search(self.page.inner_text("main"))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def go(self, screen):
        self.page.get_by_role("navigation", name="Steps").get_by_text(screen).click()
        self.page.wait_for_url(f"**/{screen.lower()}")
        self.settle()

    def upload(self, **files):
        self.drop(files.values(), {file.name: table for table, file in files.items()})

    def drop(self, files, uses):
        """`uses` says what each holds, by the label of a file or a sheet."""
        self.page.set_input_files("#upload-files", list(files))
        self.settle()
        for label, use in uses.items():
            self.page.get_by_label(label, exact=True).select_option(use)
        self.press("Read the files" if len(files) > 1 else "Read the file")

    def also_read_as(self, table):
        """The file of choices holds this table too."""
        card = self.page.locator("#preferences")
        card.get_by_text("How this file is read").click()
        card.get_by_label("also holds").select_option(table)
        self.press("Add")

    def try_example(self, title):
        self.page.get_by_role("button", name=title).click()
        self.settle()

    def choose(self, label, option, within="body"):
        self.page.locator(within).get_by_label(label, exact=True).select_option(label=option)
        self.settle()

    def give_role(self, header, role, table="preferences"):
        self.choose(f"Role of {header}", role, f"#{table}")

    def answer(self, words):
        (radio := self.page.get_by_role("radio", name=words).first).check()
        radio.locator("xpath=ancestor::form").get_by_role("button", name="Answer").click()
        self.settle()

    def save_rules(self):
        self.page.get_by_role("button", name="Save").click()
        self.page.wait_for_url("**/preview")
        self.settle()

    def wait_for(self, text):
        self.page.get_by_text(text).first.wait_for(timeout=180_000)
        self.settle()
