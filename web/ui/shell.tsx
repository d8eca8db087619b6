import { LogOut, type LucideIcon, Menu } from 'lucide-react';
import { Component, type ReactNode, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { Button, IconButton } from './button.js';
import logo from './logo.svg';
import { Failure } from './states.js';
import { ThemeButton } from './theme.js';

export interface MenuGroup {
  title?: string;
  links: [label: string, href: string, icon: LucideIcon][];
}

/** Keeps the menu usable when a page fails to draw, or its code is gone after an upgrade. */
class PageBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};
  static getDerivedStateFromError = (error: Error) => ({ error });
  override render() {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}

interface ShellProps {
  name: string;
  /** In place of Weir's logo. */
  mark?: ReactNode;
  menu: MenuGroup[];
  account: { name: string; note: string };
  onSignOut(): void;
  children: ReactNode;
}

export function Shell({ name, mark, menu, account, onSignOut, children }: ShellProps) {
  const [location] = useLocation();
  const [open, setOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const section = `/${location.split('/')[1]}`;
  function enterPage() {
    setOpen(false);
    main.current?.focus({ preventScroll: true });
  }
  return (
    <div className="shell">
      <Button className="skip" onClick={enterPage}>
        Skip to content
      </Button>
      <header className="sidebar">
        <div className="brand">
          {mark ?? <img src={logo} alt="" width={26} height={26} />}
          {name}
          <IconButton label="Menu" icon={Menu} aria-expanded={open} onClick={() => setOpen(!open)} />
        </div>
        <div className="menu" data-open={open}>
          <nav aria-label="Main">
            {menu.map(({ title = '', links }) => (
              <div key={title}>
                {title && <h2>{title}</h2>}
                {links.map(([label, href, Icon]) => (
                  <Link key={href} href={href} aria-current={section === href ? 'page' : undefined} onClick={enterPage}>
                    <Icon />
                    {label}
                  </Link>
                ))}
              </div>
            ))}
          </nav>
          <div className="account">
            <div className="grow">
              <p className="label" title={account.name}>
                {account.name}
              </p>
              <p className="hint">{account.note}</p>
            </div>
            <ThemeButton />
            <IconButton label="Sign out" icon={LogOut} onClick={onSignOut} />
          </div>
        </div>
      </header>
      <main ref={main} className="content stack" tabIndex={-1}>
        <PageBoundary key={section}>{children}</PageBoundary>
      </main>
    </div>
  );
}
