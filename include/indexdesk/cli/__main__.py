from indexdesk.cli import main

main()
