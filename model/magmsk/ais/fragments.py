"""Joining the sentences of long messages, in a log that several stations may feed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from pyais.messages import AISSentence

from magmsk.ais.nmea import Tags

#: A message is given up if so many lines or seconds pass without its next fragment.
MOST_LINES_APART, MOST_SECONDS_APART = 50, 60


class Fragment(NamedTuple):
    line: int
    sentence: AISSentence
    tags: Tags


@dataclass(eq=False)
class _Message:
    fragments: list[Fragment]
    #: Other messages that one of its fragments might have continued just as well.
    rivals: list["_Message"] = field(default_factory=list)
    is_in_doubt: bool = False

    def likeness(self, fragment: Fragment, step: int = 1) -> int:
        """-1 if it cannot come `step` places after the last; 1 if its source agrees; else 0."""
        own, other = self.fragments[0].tags, fragment.tags
        is_next = fragment.sentence.frag_num == self.fragments[-1].sentence.frag_num + step
        is_late = (
            own.seconds and other.seconds and abs(own.seconds - other.seconds) > MOST_SECONDS_APART
        )
        if not is_next or is_late or own.group != other.group:
            return -1
        if own.source and other.source:
            return 1 if own.source == other.source else -1
        return 0

    @property
    def content(self) -> list[bytes]:
        return [each.sentence.payload for each in self.fragments]

    @property
    def is_whole(self) -> bool:
        return len(self.fragments) == self.fragments[0].sentence.frag_cnt


def assemble(
    fragments: list[Fragment], damaged: Collection[int] = ()
) -> tuple[list[list[Fragment]], list[tuple[int, str]]]:
    """The whole messages, and the lines left over, each with the reason.

    A fragment continues the latest message that it fits. If an earlier one that it also fitted
    turns out to go on too, the two were interleaved, and neither can be trusted. Nor can one
    without tags that spans one of the `damaged` lines, which held fragments too.
    """
    messages, waiting = list[_Message](), defaultdict[object, list[_Message]](list)
    orphans = list[Fragment]()
    for fragment in fragments:
        part = fragment.sentence
        key = part.talker_id, part.type, part.frag_cnt, part.seq_id, part.channel
        waiting[key] = [
            each
            for each in waiting[key][-MOST_LINES_APART:]
            if not each.is_whole and fragment.line - each.fragments[-1].line <= MOST_LINES_APART
        ]
        if part.frag_num == 1:
            messages.append(_Message([fragment]))
            waiting[key].append(messages[-1])
            continue
        best = max([0, *(each.likeness(fragment) for each in waiting[key])])
        if not (fitting := [each for each in waiting[key] if each.likeness(fragment) == best]):
            orphans.append(fragment)
            for each in waiting[key]:
                each.is_in_doubt |= each.likeness(fragment, step=0) >= 0
            continue
        *others, message = fitting
        for earlier in message.rivals:
            earlier.is_in_doubt = message.is_in_doubt = True
        for other in others:
            if other.content != message.content:
                other.rivals.append(message)
        if not (best or fragment.tags.group):
            between = range(message.fragments[-1].line + 1, fragment.line)
            message.is_in_doubt |= any(line in damaged for line in between)
        message.fragments.append(fragment)

    orphans += [part for each in messages if not each.is_whole for part in each.fragments]
    unused = [
        (line, f"fragment {part.frag_num} of {part.frag_cnt} without the rest of its message")
        for line, part, *_ in orphans
    ]
    whole = [each for each in messages if each.is_whole]
    doubt = "interleaved with another message of the same number, and no tag block tells them apart"
    unused += [(part.line, doubt) for each in whole if each.is_in_doubt for part in each.fragments]
    return [each.fragments for each in whole if not each.is_in_doubt], unused
