"""Getting a published night to the people who need it.

telling     the order: readers, the website, the operator and the heartbeat. Start here
editions    which reader is owed which brief tonight
approval    holding the brief for its editor, and releasing it
website     the command that publishes the pages
"""
